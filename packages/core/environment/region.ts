// The time zone and the locale, which a process on another machine takes over from the one that asked for it.
import type { Settings } from '../settings/settings.js';

/** Among the settings that go to a cluster, for whoever starts a process of the app. */
export const LOCALE_KEY = 'spark.app.locale';

/** Those that decide Node's locale, strongest first. */
export const LOCALE_VARIABLES: readonly string[] = ['LC_ALL', 'LC_MESSAGES', 'LANG'];

const OWN_LC_ALL = 'SPARKLET_OWN_LC_ALL';

let systemZone: string | undefined;

/** This process's zone, as a value for `TZ`. */
export function timeZone(): string {
  if (process.env.TZ !== undefined) return process.env.TZ;
  systemZone ??= new Intl.DateTimeFormat().resolvedOptions().timeZone ?? 'UTC';
  return systemZone;
}

/** This process's locale, as a value for `LC_ALL`. */
export function locale(): string {
  return new Intl.Locale(new Intl.NumberFormat().resolvedOptions().locale).baseName.replaceAll('-', '_');
}

export function withLocale(settings: Settings): Settings {
  return settings.with({ [LOCALE_KEY]: locale() });
}

/**
 * The variables to start a process of the app with: those that the app has `given`, and its locale unless they
 * name another. Node reads the locale only as it starts.
 */
export function launchVariables(
  settings: Record<string, string>,
  given: Record<string, string>,
): Record<string, string> {
  const wanted = settings[LOCALE_KEY];
  if (wanted === undefined || LOCALE_VARIABLES.some((name) => name in given)) return given;
  return { ...given, LC_ALL: wanted, [OWN_LC_ALL]: process.env.LC_ALL ?? '' };
}

/** In a process that was started so. Node brings its locales along, but the programs that it runs may lack this one. */
export function restoreLocaleVariable(): void {
  const own = process.env[OWN_LC_ALL];
  if (own === undefined) return;
  delete process.env[OWN_LC_ALL];
  if (own === '') delete process.env.LC_ALL;
  else process.env.LC_ALL = own;
}
