import { withLocale } from '../../core/environment/region.js';
import { SparkError } from '../../core/errors.js';
import { masterAddresses } from '../../core/rpc/address.js';
import { clusterCredentials } from '../../core/rpc/credentials.js';
import type { Settings } from '../../core/settings/settings.js';
import { checkDemand } from './demand.js';
import { LocalCluster } from './local-cluster.js';
import type { ClusterApp, ClusterListener, ClusterManager } from './manager.js';

/** The manager for `spark.master`, which is not one of the `local` forms. */
export async function createClusterManager(given: Settings): Promise<ClusterManager> {
  const settings = withLocale(given);
  const masterUrl = settings.get('spark.master');
  checkDemand(settings);
  if (masterUrl.startsWith('local-cluster')) return localClusterManager(masterUrl, settings);
  if (masterUrl === 'yarn') return new (await import('./yarn.js')).YarnManager(settings);
  if (!masterUrl.startsWith('spark://')) {
    const hint = 'Write local[*], local[N], local-cluster[workers,cores,MiB], spark://host:port or yarn.';
    throw new SparkError('BAD_MASTER_URL', `Could not parse Master URL: '${masterUrl}'`, hint);
  }
  masterAddresses(masterUrl);
  const { StandaloneManager } = await import('./standalone.js');
  return new StandaloneManager(settings, async () => ({ masterUrl, credentials: clusterCredentials(settings) }));
}

async function localClusterManager(master: string, settings: Settings): Promise<ClusterManager> {
  let listener: ClusterListener | undefined;
  // Started first, so that the two processes load gRPC side by side.
  const cluster = new LocalCluster(master, settings, (error) => listener?.failed(error));
  const { StandaloneManager } = await import('./standalone.js');

  return new (class extends StandaloneManager {
    override start(app: ClusterApp, given: ClusterListener): Promise<{ grantedCores: number }> {
      listener = given;
      return super.start(app, given);
    }

    override async stop(outcome?: { failed: boolean }): Promise<void> {
      listener = undefined;
      await super.stop(outcome);
      await cluster.stop();
    }
  })(cluster.settings, async () => ({
    masterUrl: await cluster.masterUrl,
    credentials: clusterCredentials(cluster.settings),
  }));
}
