// Streams to the master. As with gRPC they keep their order, and lose messages only by breaking. They also repeat some.
import type { FromApp, FromWorker, ToApp, ToWorker } from '../../../packages/core/cluster/protocol.js';
import type { MasterEvent } from '../../../packages/master/step/state.js';
import { Channel } from '../timeline.js';
import type { World } from './world.js';

type Out = FromWorker | FromApp;
type In = ToWorker & ToApp;

/** Each end learns of a break in its own time. */
export class Link {
  readonly up: Channel;
  readonly down: Channel;
  broken = false;
  closedAtPeer = false;

  constructor(
    private readonly world: World,
    readonly id: number,
    readonly uplink: Uplink,
  ) {
    const delayMs = (): number => world.random.int(1, world.unlucky('late messages', 0.04) ? 3000 : 20);
    this.up = new Channel(world.timeline, delayMs);
    this.down = new Channel(world.timeline, delayMs);
  }

  toMaster(message: Out): void {
    const event = { kind: this.uplink.peer.kind, link: this.id, message } as MasterEvent;
    this.#carry(this.up, () => this.world.master.deliver(event, this.id));
  }

  toPeer(message: In): void {
    this.#carry(this.down, () => this.closedAtPeer || this.uplink.peer.receive(message));
  }

  /** The peer closes it, after what it has sent. */
  close(): void {
    this.closedAtPeer = true;
    this.up.send(() => this.broken || this.#endAtMaster());
  }

  /** The master closes it, after what it has sent. */
  hangUp(): void {
    this.down.send(() => this.broken || this.#endAtPeer());
  }

  /** What is on its way is lost. */
  break(masterNoticesAfterMs: number): void {
    this.broken = true;
    this.world.timeline.after(masterNoticesAfterMs, () => this.#endAtMaster());
    this.world.within(500, () => this.#endAtPeer());
  }

  #carry(channel: Channel, deliver: () => void): void {
    const arrive = (): void => (this.broken ? this.world.count('lost messages') : deliver());
    channel.send(arrive);
    if (this.world.unlucky('repeated messages', 0.04)) channel.send(arrive);
  }

  #endAtMaster(): void {
    this.world.master.deliver({ kind: 'linkClosed', link: this.id }, this.id);
  }

  #endAtPeer(): void {
    if (this.closedAtPeer) return;
    this.closedAtPeer = true;
    this.uplink.lost();
  }
}

export interface Peer {
  kind: 'fromWorker' | 'fromApp';
  registration(): Out;
  receive(message: In): void;
  /** The master is out of reach. Gives the pause before the next try, or undefined to give up. */
  pauseMs(): number | undefined;
}

/** Stands in for `MasterLink`: it registers again whenever the connection was lost. */
export class Uplink {
  link: Link | undefined;
  #closed = false;

  constructor(
    private readonly world: World,
    readonly peer: Peer,
  ) {}

  connect(): void {
    if (this.#closed) return;
    this.link = this.world.master.accept(this);
    if (this.link) this.send(this.peer.registration());
    else this.lost();
  }

  lost(): void {
    this.link = undefined;
    const pauseMs = this.peer.pauseMs();
    if (pauseMs !== undefined) this.world.timeline.after(pauseMs, () => this.connect());
  }

  send(message: Out): void {
    this.link?.toMaster(message);
  }

  /** A `silent` end, as at a power cut, closes nothing: the master has to find out. */
  close(silent = false): void {
    const { link } = this;
    this.#closed = true;
    this.link = undefined;
    if (!link || !silent) return void link?.close();
    link.closedAtPeer = true;
    link.break(KEEPALIVE_MS);
  }
}

const KEEPALIVE_MS = 12_000;

/** A partition of the network: messages are held until it heals. */
export function cut(world: World, channels: readonly Channel[], durationMs: number): void {
  for (const channel of channels) channel.setCut(true);
  world.timeline.after(durationMs, () => {
    for (const channel of channels) channel.setCut(false);
  });
}
