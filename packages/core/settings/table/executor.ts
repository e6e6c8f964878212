import { KiB, MiB } from '../../units.js';
import { boolean, duration, port, size } from '../kinds.js';

export const executor = {
  'spark.executor.heartbeatInterval': duration({
    default: '10s',
    min: 10,
    doc: 'How often an executor tells the driver that it lives. At least four heartbeats fit into the timeout.',
  }),
  'spark.storage.blockManagerHeartbeatTimeoutMs': duration({
    whenUnset: '`spark.network.timeout`',
    min: 100,
    aliases: ['spark.storage.blockManagerSlaveTimeoutMs'],
    doc: 'Silence after which the driver gives up on an executor.',
  }),
  'spark.storage.blockManagerTimeoutIntervalMs': duration({
    whenUnset: 'a tenth of the timeout',
    min: 10,
    aliases: ['spark.network.timeoutInterval'],
    doc: 'How often the driver looks for silent executors.',
  }),
  'spark.task.reaper.killTimeout': duration({
    default: '2s',
    doc: 'The time that a killed task gets to stop, before its thread is ended and replaced.',
  }),
  'spark.task.promiseWarningTime': duration({
    default: '2min',
    doc: 'How long a call of `mapAsync` may take before a warning names its task. A task that awaits anything while no timer, socket or file operation is under way gets an eighth of this. 0 for no warning.',
  }),
  'spark.executor.shutdownTimeout': duration({
    default: '10s',
    doc: 'The time that the `close` functions of `perExecutor` get when an executor stops.',
  }),
  'spark.executor.forwardOutput': boolean({
    default: true,
    doc: "Show what tasks print on the driver's standard error too, up to 64 KiB per executor in 10 seconds.",
  }),
  'spark.blockManager.port': port({ default: 0, doc: 'The port at which an executor serves other executors.' }),
  'spark.broadcast.blockSize': size({
    default: '4m',
    unit: 'k',
    min: KiB,
    max: 8 * MiB,
    doc: 'A larger broadcast travels in chunks of this size, which executors also pass among themselves.',
  }),
  'spark.storage.objectReadTimeout': duration({
    default: '5s',
    doc: "How long a task waits for a busy thread's cached objects before it computes the partition again.",
  }),
  'spark.cleaner.referenceTracking.cleanCheckpoints': boolean({
    default: false,
    doc: "Delete a checkpoint's folder once the driver can no longer reach its RDD.",
  }),
  'spark.cleaner.periodicGC.interval': duration({
    default: '30min',
    unit: 's',
    min: 10,
    doc: 'The longest that the driver goes without looking for shuffles, broadcasts and blocks that it cannot reach.',
  }),
};
