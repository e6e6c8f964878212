import type { Shipped } from '../../core/plan/shipped.js';
import type { Holding, LoopCode, RecordCode, Step } from './loop-code.js';

/** A function of the plan, built for one task. */
export interface Callee {
  readonly f: unknown;
  /** Equal where the source is. */
  readonly codeId: string;
  /** It changes no object. */
  readonly pure?: boolean;
}

export function codeIdOf(shipped: Shipped): string {
  return shipped.kind === 'captured' ? shipped.codeId : shipped.kind === 'builtin' ? shipped.name : 'copies';
}

type Emit = (code: LoopCode, record: RecordCode, f: string, site: string) => RecordCode;

const onRecords = {
  map: (code, record, f, site) => ({ whole: code.call(site, `${f}(${code.whole(record)})`) }),
  flatMap: (code, record, f, site) => ({ whole: code.eachOf(site, `${f}(${code.whole(record)})`) }),
  filter(code, record, f, site) {
    const whole = code.whole(record);
    code.line(`if (!${code.call(site, `${f}(${whole})`)}) continue;`);
    return { whole };
  },
  keyBy(code, record, f, site) {
    const value = code.whole(record);
    return { key: code.call(site, `${f}(${value})`), value };
  },
} satisfies Record<string, Emit>;

const onPairs = {
  keys: (code, record) => ({ whole: code.pair(record).key }),
  values: (code, record) => ({ whole: code.pair(record).value }),
  mapValues(code, record, f, site) {
    const { key, value } = code.pair(record);
    return { key, value: code.call(site, `${f}(${value})`) };
  },
  flatMapValues(code, record, f, site) {
    const { key, value } = code.pair(record);
    return { key, value: code.eachOf(site, `${f}(${value})`) };
  },
  mapGroups(code, record, f, site) {
    const { key, value } = code.pair(record);
    return { key, value: code.call(site, `${f}(${key}, ${value})`) };
  },
} satisfies Record<string, Emit>;

export type StepName = keyof typeof onRecords | keyof typeof onPairs;

const emitters: Record<StepName, Emit> = { ...onRecords, ...onPairs };

/** `site` is what messages call the step. */
export function recordStep(kind: StepName, callee?: Callee, site: string = kind): Step {
  return {
    signature: `${kind}:${callee?.codeId}:${site}`,
    takesPair: kind in onPairs,
    operand: callee?.f,
    site: callee && site,
    pure: callee?.pure,
    emit: (code, record, f) => emitters[kind](code, record, f, site),
  };
}

/** A sink that hands each key and value to an object. */
export function pairSink(signature: string, target: { add(key: unknown, value: unknown): void }): Step {
  return {
    signature,
    takesPair: true,
    operand: target,
    holding: {},
    emit(code, record, sink) {
      const { key, value } = code.pair(record);
      code.line(`${sink}.add(${key}, ${value});`);
      return record;
    },
  };
}

/** A sink of whole records. `emit` writes its code, in which `sink` holds `state`. */
export function recordSink(
  signature: string,
  state: unknown,
  emit: (code: LoopCode, record: string, sink: string) => void,
  holding?: Holding,
): Step {
  return {
    signature,
    takesPair: false,
    operand: state,
    holding,
    emit(code, record, sink) {
      emit(code, code.whole(record), sink);
      return record;
    },
  };
}
