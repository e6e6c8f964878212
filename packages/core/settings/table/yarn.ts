import { MiB } from '../../units.js';
import { boolean, duration, integer, list, size, text } from '../kinds.js';

const OVERHEAD = 'a tenth of the memory, and at least 384m';

export const yarn = {
  'spark.yarn.queue': text({ default: 'default', doc: 'The queue that the application joins.' }),
  'spark.yarn.tags': list({ doc: "Tags for the application in YARN's lists." }),
  'spark.yarn.stagingDir': text({
    whenUnset: "the user's home folder in the default file system",
    doc: 'Where Sparklet and the app are kept for the nodes to fetch, while the app runs.',
  }),
  'spark.yarn.node.path': text({ default: 'node', doc: 'The `node` program on the nodes.' }),
  'spark.yarn.node.ship': boolean({
    default: false,
    doc: "Sends this machine's `node` to the nodes, which must have the same system and processor.",
  }),
  'spark.yarn.libraries': list({
    doc: 'Libraries, such as `sql`, whose engines are sent even though the app is not seen to import them.',
  }),
  'spark.yarn.am.memory': size({
    default: '512m',
    unit: 'm',
    min: 64 * MiB,
    doc: 'Memory of the application master in client mode.',
  }),
  'spark.yarn.am.memoryOverhead': size({ unit: 'm', whenUnset: OVERHEAD, doc: 'Added to that for its container.' }),
  'spark.driver.memoryOverhead': size({
    unit: 'm',
    whenUnset: OVERHEAD,
    aliases: ['spark.yarn.driver.memoryOverhead'],
    doc: "Added to the driver's memory for its container, in cluster mode.",
  }),
  'spark.executor.memoryOverhead': size({
    unit: 'm',
    whenUnset: OVERHEAD,
    aliases: ['spark.yarn.executor.memoryOverhead'],
    doc: "Added to an executor's memory for its container.",
  }),
  'spark.executor.maxNumFailures': integer({
    min: 1,
    whenUnset: 'twice the executors, and at least 3',
    aliases: ['spark.yarn.max.executor.failures'],
    doc: 'Failed executors after which the application fails. Those that YARN took away do not count.',
  }),
  'spark.executor.failuresValidityInterval': duration({
    default: '1h',
    aliases: ['spark.yarn.executor.failuresValidityInterval'],
    doc: 'How long a failed executor counts towards that.',
  }),
  'spark.yarn.submit.waitAppCompletion': boolean({
    default: true,
    doc: 'In cluster mode, `spark-submit` waits for the application to end, and fails if it does.',
  }),
  'spark.yarn.appMasterEnv.*': text({ doc: 'An environment variable of the driver in cluster mode.' }),
  'spark.hadoop.yarn.resourcemanager.*': text({
    doc: "The ResourceManager's `hostname`, `webapp.address`, `scheduler.address` and `ha.*`, in place of yarn-site.xml.",
  }),
  'spark.hadoop.yarn.http.policy': text({ doc: '`HTTPS_ONLY` has the ResourceManager reached by HTTPS.' }),
  'spark.hadoop.hadoop.security.authentication': text({ doc: 'Anything but `simple` is refused on YARN.' }),
};
