import type { Writable } from 'node:stream';
import { nowMs } from '../core/cluster/clock.js';
import { messageOf } from '../core/errors.js';
import { logger } from '../core/log/logger.js';
import { failCall } from '../core/rpc/calls.js';
import type { RecoveryStore } from './recovery-store.js';
import type { Command, LinkId, MasterEvent, MasterState } from './step/state.js';
import { step } from './step/step.js';
import type { Uploads } from './uploads.js';

const log = logger('master');

/** A peer that has stopped reading is dropped before its backlog fills the master. */
const MAX_BACKLOG_MESSAGES = 100_000;

/** Feeds events to the master's step, and carries out its commands. */
export class Shell {
  readonly #links = new Map<LinkId, Writable>();
  #nextLink = 0;
  #stopped = false;

  constructor(
    readonly state: MasterState,
    readonly uploads: Uploads,
    private readonly store: RecoveryStore | undefined,
  ) {}

  dispatch(event: MasterEvent): void {
    if (this.#stopped) return;
    for (const command of step(this.state, event, nowMs())) {
      try {
        this.#carryOut(command);
      } catch (error) {
        // Running apps matter more than a full disk, which harms only a later recovery.
        log.error(`The master could not carry out '${command.kind}': ${messageOf(error)}`);
      }
    }
  }

  /** Takes over a worker's or driver's stream. `toEvent` throws to refuse a message. */
  attach<Message>(call: Writable, toEvent: (link: LinkId, message: Message) => MasterEvent): void {
    const link = this.#nextLink++;
    this.#links.set(link, call);
    const close = (): void => {
      if (!this.#links.delete(link)) return;
      this.dispatch({ kind: 'linkClosed', link });
      if (!call.writableEnded) call.end();
    };
    call.on('end', close).on('cancelled', close);
    call.on('data', (message: Message) => {
      if (!this.#links.has(link)) return;
      let event: MasterEvent;
      try {
        event = toEvent(link, message);
      } catch (error) {
        log.warn(messageOf(error));
        failCall(call, error);
        return close();
      }
      this.dispatch(event);
    });
  }

  /** Links that close from now on end nothing, so the saved state is there for the next master. */
  stop(): void {
    this.#stopped = true;
    for (const call of this.#links.values()) call.end();
    this.#links.clear();
  }

  #carryOut(command: Command): void {
    switch (command.kind) {
      case 'toWorker':
      case 'toApp': {
        const call = this.#links.get(command.link);
        if (!call || call.destroyed) break;
        if (call.writableLength < MAX_BACKLOG_MESSAGES) call.write(command.message);
        else setImmediate(() => call.emit('cancelled'));
        break;
      }
      case 'closeLink':
        this.#links.get(command.link)?.end();
        this.#links.delete(command.link);
        break;
      case 'save':
        this.store?.save(command.name, command.record);
        break;
      case 'forget':
        this.store?.forget(command.name);
        break;
      case 'deleteUpload':
        this.uploads.delete(command.submissionId);
        break;
      case 'log':
        log[command.level](command.message);
        break;
      default:
        command satisfies never;
    }
  }
}
