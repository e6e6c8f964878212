import { closest } from '../closest.js';
import { isInstalled, loadedLibraries } from '../library/known.js';
import type { Settings } from './settings.js';
import { type SettingKey, table } from './table.js';

/** Keys that a real Spark site has for its JVMs, or for the parts of Spark outside its core. */
const FOREIGN = new RegExp(
  [
    String.raw`\.(extra|default)(JavaOptions|ClassPath|LibraryPath)$`,
    String.raw`\.userClassPathFirst$`,
    String.raw`^spark\.(serializer|kryo|kryoserializer|sql|streaming|pyspark|python|r|connect|plugins|extraListeners)(\.|$)`,
    String.raw`^spark\.jars\.(ivy|ivySettings|excludes|repositories)$`,
    String.raw`^spark\.(submit\.pyFiles|yarn\.jars|yarn\.archive|memory\.offHeap\.\w+)$`,
  ].join('|'),
);

/** Whoever turns these on believes in a protection that is not there. */
const ABSENT_PROTECTIONS: Record<string, string> = {
  'spark.network.crypto.enabled': 'only spark.ssl.enabled encrypts traffic',
  'spark.authenticate.enableSaslEncryption': 'only spark.ssl.enabled encrypts traffic',
  'spark.io.encryption.enabled': 'scratch files are not encrypted',
  'spark.acls.enable': 'there are no permissions by user',
};

function knownKeys(): string[] {
  return (Object.keys(table) as SettingKey[]).flatMap((key) => [key, ...table[key].aliases]);
}

/** Whether Sparklet reads `key`. */
export function isDeclared(key: string): boolean {
  return knownKeys().some((known) => (known.endsWith('.*') ? key.startsWith(known.slice(0, -1)) : key === known));
}

/** Such as `sql` for `spark.sql.ansi.enabled`, whether or not there is such a library. */
function libraryOf(key: string): string {
  return /^spark\.([a-z]+)\./.exec(key)?.[1] ?? '';
}

/** A launcher or a daemon loads no library, so only an app that imports one can tell which of its keys it reads. */
export function isLeftToLibrary(key: string): boolean {
  return !loadedLibraries.has(libraryOf(key)) && isInstalled(libraryOf(key));
}

/** What a user should hear about keys that have no effect. An app's own keys, far from any of ours, pass in silence. */
export function noticesFor(settings: Settings): string[] {
  const unknown = Object.keys(settings.entries()).filter((key) => !isDeclared(key) && !isLeftToLibrary(key));
  const isForeign = (key: string): boolean => FOREIGN.test(key) && !loadedLibraries.has(libraryOf(key));
  const notices = unknown.flatMap((key) => {
    if (Object.hasOwn(ABSENT_PROTECTIONS, key)) {
      return /^true$/i.test(settings.raw(key) ?? '') ? [`${key} has no effect: ${ABSENT_PROTECTIONS[key]}`] : [];
    }
    const meant = isForeign(key) ? undefined : closest(key, knownKeys());
    const origin = settings.origin(key);
    const given = `${key}${origin ? ` (set by ${origin})` : ''}`;
    if (meant) return [`${given} is not a setting. Did you mean ${meant}?`];
    return loadedLibraries.has(libraryOf(key)) ? [`${given} is not a setting of sparklet/${libraryOf(key)}`] : [];
  });
  const foreign = unknown.filter(isForeign);
  if (foreign.length > 0) notices.push(`Ignored, as Sparklet is Spark's core without a JVM: ${foreign.join(', ')}`);
  return notices;
}
