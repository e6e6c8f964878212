// The entries for strings, times, collections, JSON and hashes.
import { arrays } from './collections/arrays.js';
import { elements } from './collections/elements.js';
import { generators } from './collections/generators.js';
import { lambdas } from './collections/lambdas.js';
import { maps } from './collections/maps.js';
import { sequences } from './collections/sequence.js';
import { arraySets } from './collections/sets.js';
import { temporalOperations } from './datetime/arithmetic.js';
import { dateMoves } from './datetime/dates.js';
import { timeFields } from './datetime/fields.js';
import { instants } from './datetime/instants.js';
import { intervalMakers } from './datetime/spans.js';
import { timeTexts } from './datetime/text.js';
import type { FunctionEntry } from './entry.js';
import { hashes } from './hashes/entries.js';
import { jsonFunctions } from './json/entries.js';
import { regexpPredicates, regexps } from './regexp/entries.js';
import { stringChanges } from './strings/changes.js';
import { encodings } from './strings/encodings.js';
import { formats } from './strings/formats.js';
import { likes } from './strings/like.js';
import { stringParts } from './strings/parts.js';
import { stringSearch } from './strings/search.js';
import { urls } from './strings/urls.js';

export const libraryFunctions: readonly FunctionEntry[] = [
  ...[likes, regexpPredicates, stringParts, stringSearch, stringChanges, encodings, regexps, formats, urls],
  ...[timeFields, dateMoves, instants, timeTexts, intervalMakers, temporalOperations],
  ...[arrays, arraySets, elements, sequences, maps, lambdas, generators, jsonFunctions, hashes],
].flat();
