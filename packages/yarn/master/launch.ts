import { launchVariables } from '../../core/environment/region.js';
import { Settings } from '../../core/settings/settings.js';
import { MiB } from '../../core/units.js';
import { containerCommand, containerEnvironment, STAGED, type StagedFile } from '../containers.js';
import type { DriverContact, ExecutorOrders, MasterOrders } from '../protocol.js';
import { HadoopConnection } from '../rpc/connection.js';
import { encodeOrders } from '../rpc/credentials.js';
import { type Container, containerName, decode, encode, type Messages, type Token } from '../rpc/messages.js';
import { hadoopUser, webScheme } from '../site.js';

const PROTOCOL = 'org.apache.hadoop.yarn.api.ContainerManagementProtocolPB';
const TYPE_FILE = 2;
const VISIBLE_TO_APPLICATION = 3;

type LaunchContext = Messages['StartRequest']['starts'][number]['context'];

function localResource({ name, url, sizeBytes, modifiedMs }: StagedFile): LaunchContext['resources'][number] {
  const { protocol, hostname, port, pathname } = new URL(url);
  const place = {
    scheme: protocol.slice(0, -1),
    host: hostname || undefined,
    port: port ? Number(port) : -1,
    file: decodeURIComponent(pathname),
  };
  const value = {
    url: place,
    size: sizeBytes,
    timestamp: modifiedMs,
    type: TYPE_FILE,
    visibility: VISIBLE_TO_APPLICATION,
  };
  return { key: name, value };
}

function launchContext(
  master: MasterOrders,
  contact: DriverContact,
  container: Container,
  executorId: string,
): LaunchContext {
  const settings = new Settings(contact.settings);
  const logs = `${webScheme(settings)}://${container.nodeHttpAddress}/node/containerlogs/${containerName(container.id)}`;
  const logUrl = (file: string): string => `${logs}/${encodeURIComponent(hadoopUser(settings))}/${file}?start=-4096`;
  const environment = launchVariables(contact.settings, settings.withPrefix('spark.executorEnv.'));
  const nodeOptions = [environment.NODE_OPTIONS, settings.get('spark.executor.extraNodeOptions')].filter(Boolean);
  if (nodeOptions.length > 0) environment.NODE_OPTIONS = nodeOptions.join(' ');
  const orders: ExecutorOrders = {
    environment,
    launch: {
      appId: contact.appId,
      appKey: contact.appKey,
      executorId,
      cores: settings.get('spark.executor.cores') ?? 1,
      memoryMb: Math.ceil(settings.get('spark.executor.memory') / MiB),
      driverAddress: contact.driverAddress,
      host: container.node.host,
      transferAddress: '',
      logUrls: { stdout: logUrl('stdout'), stderr: logUrl('stderr') },
      settings: contact.settings,
    },
  };
  return {
    resources: master.files.filter(({ name }) => name !== STAGED.app).map(localResource),
    credentials: encodeOrders(orders),
    environment: containerEnvironment(settings, environment),
    // What was staged was decided at the submit, whatever a SparkConf has said since.
    command: [containerCommand('yarn-executor', new Settings(master.settings))],
  };
}

export interface ExecutorStart {
  master: MasterOrders;
  contact: DriverContact;
  container: Container;
  executorId: string;
  nodeToken: Token | undefined;
}

/** Has the container's NodeManager start an executor in it. */
export async function startExecutor({
  master,
  contact,
  container,
  executorId,
  nodeToken,
}: ExecutorStart): Promise<void> {
  if (!nodeToken) throw new Error(`YARN gave no token for ${container.node.host}`);
  const context = launchContext(master, contact, container, executorId);
  const request = encode('StartRequest', { starts: [{ context, containerToken: container.token }] });
  const connection = await HadoopConnection.open(container.node, PROTOCOL, nodeToken);
  try {
    const { failures } = decode('StartResponse', await connection.call('startContainers', request));
    if (failures.length > 0) throw new Error(failures[0].exception.message);
  } finally {
    connection.close();
  }
}
