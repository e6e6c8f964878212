import type { AppDescription, FromApp, ToApp } from '../../../core/cluster/protocol.js';
import { catchUp, endExecutor, kill, loseWorker, markStarted, place, setLimit } from './holdings.js';
import { explainWait, noteShortfall } from './notices.js';
import { type AppEvent, type AppState, type Command, tellMaster } from './state.js';

/** Every decision of a driver towards a standalone master. It touches nothing but `state`. */
export function step(state: AppState, event: AppEvent, nowMs: number): Command[] {
  state.nowMs = nowMs;
  switch (event.kind) {
    case 'start':
      state.appId = event.appId;
      state.driverAddress = event.driverAddress;
      break;
    case 'fromMaster':
      receive(state, event.message);
      break;
    case 'executorStarted':
      markStarted(state, event.executorId);
      break;
    case 'setLimit':
      setLimit(state, event.total);
      break;
    case 'kill':
      kill(state, event.executorIds, event.replace);
      break;
    case 'setUiUrl':
      state.uiUrl = event.url;
      tellMaster(state, { webUiUrl: event.url });
      break;
    case 'tick':
      explainWait(state, event.masterAway);
      break;
    default:
      event satisfies never;
  }
  return state.commands.splice(0);
}

/** The first message on each connection. */
export function registration({ limit }: AppState, description: AppDescription, rejoining: boolean): FromApp {
  return { register: { description, executorLimit: limit, rejoining } };
}

/** The first word on a shortfall follows the executors that are granted at once. */
export function completesRegistration(message: ToApp): boolean {
  return message.shortfall !== undefined;
}

function receive(state: AppState, message: ToApp): void {
  if (message.registered) {
    if (state.uiUrl) tellMaster(state, { webUiUrl: state.uiUrl });
  } else if (message.holdings) {
    catchUp(state, message.holdings);
  } else if (message.executorPlaced) {
    place(state, message.executorPlaced);
  } else if (message.executorExit) {
    endExecutor(state, message.executorExit);
  } else if (message.workerLost) {
    loseWorker(state, message.workerLost.workerId, message.workerLost.reason);
  } else if (message.drainingExecutorId !== undefined) {
    const executor = state.executors.get(message.drainingExecutorId);
    if (executor) place(state, { ...executor, draining: true });
  } else if (message.shortfall !== undefined) {
    noteShortfall(state, message.shortfall);
  } else if (message.removed) {
    state.commands.push({ kind: 'fail', removed: message.removed });
  }
}
