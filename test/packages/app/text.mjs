import CryptoJS from 'crypto-js';
import { parse as parseCsv } from 'csv-parse/sync';
import Handlebars from 'handlebars';
import he from 'he';
import * as yaml from 'js-yaml';
import { marked } from 'marked';
import Papa from 'papaparse';
import qs from 'qs';
import semver from 'semver';
import slugify from 'slugify';
import UAParser from 'ua-parser-js';
import { parse as parseUuid, stringify as stringifyUuid, v5 } from 'uuid';

const FIREFOX = 'Mozilla/5.0 (X11; Linux x86_64; rv:120.0) Gecko/20100101 Firefox/120.0 Crawler/7';

export const text = {
  slugify: {
    input: 'Grüße ☢',
    call: (title) => slugify(title),
    captured: () => ({ slugify, options: { lower: true, remove: /e/g } }),
    readCaptured: ({ slugify, options }) => slugify('Grüße', options),
    make: (title) => slugify(title),
    read: (slug) => slug,
    configure() {
      slugify.extend({ '☢': 'radioactive' });
      return (title) => slugify(title);
    },
  },
  he: {
    input: 'Grüße',
    call: (words) => he.encode(words),
    captured: () => he,
    readCaptured: (codec) => codec.decode('&uuml;'),
    make: (words) => he.encode(words),
    read: (encoded) => he.decode(encoded),
    configure() {
      he.encode.options.useNamedReferences = true;
      return (words) => he.encode(words);
    },
  },
  marked: {
    input: 'a\n**b**',
    call: (source) => marked.parse(source),
    make: (source) => marked.lexer(source),
    read: (tokens) => [marked.parser(tokens), tokens.links],
    configure() {
      marked.use({ breaks: true, renderer: { strong: ({ text }) => `<b>${text}</b>` } });
      return (source) => marked.parse(source);
    },
  },
  handlebars: {
    input: '{{loud}} {{name}}',
    call: (source) => Handlebars.compile(source)({ name: '<a>' }),
    captured: () => Handlebars.compile('{{#each this}}{{this}};{{/each}}'),
    readCaptured: (template) => template(['<', 2]),
    make: (source) => new Handlebars.SafeString(`<i>${source}</i>`),
    read: (safe) => Handlebars.compile('{{safe}}')({ safe }),
    configure() {
      Handlebars.registerHelper('loud', function () {
        return this.name.toUpperCase();
      });
      return (source) => Handlebars.compile(source)({ name: '<a>' });
    },
  },
  'crypto-js': {
    input: 'text',
    call: (message) => CryptoJS.PBKDF2(message, 'salt', { iterations: 2 }).toString(),
    make: (message) => CryptoJS.SHA256(message),
    read: (words) => CryptoJS.HmacSHA256('message', words).toString(CryptoJS.enc.Base64),
    fixes: { record: { toPlain: String, fromPlain: (hex) => CryptoJS.enc.Hex.parse(hex) } },
    configure() {
      CryptoJS.algo.PBKDF2.cfg.keySize = 8;
      return (message) => CryptoJS.PBKDF2(message, 'salt', { iterations: 2 }).toString();
    },
  },
  uuid: {
    input: 'example.com',
    call: (name) => v5(name, v5.DNS),
    make: (name) => parseUuid(v5(name, v5.DNS)),
    read: (bytes) => stringifyUuid(bytes),
    configure() {
      const namespace = v5('orders', v5.URL);
      return (name) => v5(name, namespace);
    },
  },
  'js-yaml': {
    input: 'day: 2024-03-05\nok: true',
    call: (source) => yaml.load(source),
    make: (source) => yaml.load(source),
    read: (document) => yaml.dump(document),
    configure() {
      const options = { schema: yaml.FAILSAFE_SCHEMA };
      return (source) => yaml.load(source, options);
    },
  },
  papaparse: {
    input: 'a~b\n1~2\n3~4',
    call: (source) => Papa.parse(source).data,
    make: (source) => Papa.parse(source, { header: true, delimiter: '~' }),
    read: ({ data, meta }) => [Papa.unparse(data), meta.fields],
    configure() {
      Papa.DefaultDelimiter = '~';
      return (source) => Papa.parse(source).data;
    },
  },
  'csv-parse': {
    input: 'a,b\n1,2',
    call: (source) => parseCsv(source),
    make: (source) => parseCsv(source, { columns: true, info: true }),
    read: (rows) => rows.map(({ record, info }) => [record, info.lines]),
    configure() {
      const options = { columns: (names) => names.map((name) => name.toUpperCase()), cast: true };
      return (source) => parseCsv(source, options);
    },
  },
  qs: {
    input: 'a[b]=1&c.d=2',
    call: (query) => qs.parse(query),
    make: (query) => qs.parse(query, { plainObjects: true }),
    read: (parsed) => [qs.stringify(parsed), Object.getPrototypeOf(parsed)],
    configure() {
      const options = { allowDots: true, decoder: (part, decode) => decode(part).toUpperCase() };
      return (query) => qs.parse(query, options);
    },
  },
  semver: {
    input: '1.3.0-beta.1',
    call: (version) => semver.satisfies(version, '^1.2'),
    make: (version) => [semver.parse(version), new semver.Range('>=1.3.0-0 <2 || *')],
    read: ([version, range]) => [
      range.test(version),
      range.test('0.1.0'),
      version.compare('1.3.0'),
      version instanceof semver.SemVer,
    ],
    configure() {
      const range = new semver.Range('^1.2', { includePrerelease: true });
      return (version) => range.test(version);
    },
  },
  'ua-parser-js': {
    input: FIREFOX,
    call: (agent) => new UAParser(agent).getBrowser().name,
    captured: () => new UAParser(),
    readCaptured: (parser) => parser.setUA(FIREFOX).getOS().name,
    make: (agent) => new UAParser(agent).getResult(),
    read: ({ browser, os }) => [browser.name, browser.major, os.name],
    configure() {
      const parser = new UAParser({
        browser: [[/(crawler)\/(\d+)/i], [UAParser.BROWSER.NAME, UAParser.BROWSER.VERSION]],
      });
      return (agent) => parser.setUA(agent).getBrowser().name;
    },
  },
};
