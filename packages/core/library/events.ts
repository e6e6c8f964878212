import type { EventBus } from '../events/bus.js';

/** Each library adds its events to this interface, as `'NAME.event': Data`. */
// biome-ignore lint/suspicious/noEmptyInterface: a type alias cannot be added to.
export interface LibraryEvents {}

/** `T`, if JSON keeps all of it. */
type AsJson<T> = T extends string | number | boolean | null | undefined
  ? T
  : T extends bigint | symbol | CallableFunction
    ? never
    : { [K in keyof T]: AsJson<T[K]> };

/** Tells the app's listeners, its event log and the library's tab. All get the copy that a replay would give. */
export function postEvent<Name extends keyof LibraryEvents>(
  bus: EventBus,
  name: Name,
  data: LibraryEvents[Name] & AsJson<LibraryEvents[Name]> & object,
): void {
  bus.post({ kind: 'otherEvent', time: Date.now(), name, data: JSON.parse(JSON.stringify(data)) });
}
