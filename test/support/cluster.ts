import { type ChildProcess, spawn } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { mkdirSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { descendantsOf, freePort, listProcesses } from './processes.js';
import { waitUntil } from './wait.js';

const ROOT = fileURLToPath(new URL('../..', import.meta.url));

export interface Placement {
  /** Runs the process through this command, such as `ip netns exec NAME`. It must `exec`. */
  wrapper?: readonly string[];
  env?: Record<string, string>;
}

/** A `sparklet` command as a child process. */
export class TestProcess {
  stdout = '';
  /** Standard output and error together. */
  output = '';
  /** The exit code, or null after a signal. */
  readonly ended: Promise<number | null>;
  readonly #child: ChildProcess;

  constructor(args: readonly string[], { wrapper = [], env }: Placement, home = ROOT) {
    const [command, ...rest] = [...wrapper, process.execPath, join(home, 'bin/sparklet'), ...args];
    const { NODE_OPTIONS, NODE_TEST_CONTEXT, ...inherited } = process.env;
    const child = spawn(command, rest, { env: { ...inherited, ...env }, stdio: ['ignore', 'pipe', 'pipe'] });
    this.#child = child;
    child.stdout.setEncoding('utf8').on('data', (text) => {
      this.stdout += text;
    });
    for (const stream of [child.stdout, child.stderr.setEncoding('utf8')]) {
      stream.on('data', (text) => {
        this.output += text;
      });
    }
    const abandon = (): void => this.signal('SIGKILL');
    process.setMaxListeners(0).once('exit', abandon);
    this.ended = new Promise((resolve) => child.once('close', resolve));
    void this.ended.then(() => process.off('exit', abandon));
  }

  get pid(): number {
    return this.#child.pid as number;
  }

  get running(): boolean {
    return this.#child.exitCode === null && this.#child.signalCode === null;
  }

  signal(signal: NodeJS.Signals): void {
    this.#child.kill(signal);
  }

  /** Fails at once, with the output, if the process ends first. */
  async waitFor(pattern: RegExp): Promise<RegExpExecArray> {
    await waitUntil(`${pattern} is printed`, () => pattern.test(this.output) || !this.running).catch(() => undefined);
    if (!this.running) await this.ended;
    const match = pattern.exec(this.output);
    if (!match) throw new Error(`${pattern} was not printed. The output:\n${this.output}`);
    return match;
  }

  /** Also one that is frozen. */
  async stop(signal: NodeJS.Signals = 'SIGTERM'): Promise<void> {
    this.signal(signal);
    this.signal('SIGCONT');
    await this.ended;
  }
}

export interface TestWorker {
  id: string;
  /** `host:port` of its block-transfer service. */
  address: string;
  process: TestProcess;
  /** Its own `SPARK_LOCAL_DIRS`. */
  localDir: string;
  workDir: string;
  executorPids(): number[];
  /** Every file and folder under `localDir`, by full path. */
  scratchFiles(): string[];
}

export interface WorkerOptions extends Placement {
  cores?: number;
  memoryMb?: number;
  /** Reuses the folders of an earlier worker, as a restart does. */
  replacing?: TestWorker;
}

export interface ClusterOptions extends Pick<WorkerOptions, 'cores' | 'memoryMb'> {
  /** 2 unless given, each with 1 core and 1024 MiB. */
  workers?: number;
  /** For the daemons, and for apps too. */
  conf?: Record<string, string>;
  recovery?: boolean;
  /** Another built copy of the package to run. */
  home?: string;
  master?: Placement & { host?: string };
}

/**
 * A master and workers as real processes, from the built package, with a secret and folders of their own.
 *
 *     const cluster = await startCluster();
 *     after(() => cluster.stop());
 *     const sc = new SparkContext(new SparkConf().setAll(Object.entries(cluster.conf)));
 */
export class TestCluster {
  readonly folder = mkdtempSync(join(tmpdir(), 'sparklet-cluster-'));
  readonly url: string;
  /** What an app in this process needs, `spark.master` included. */
  readonly conf: Record<string, string>;
  /** What a `spark-submit` needs, which is the same, by way of a defaults file. */
  readonly env: Record<string, string>;
  readonly workers: TestWorker[] = [];
  master!: TestProcess;
  readonly #processes: TestProcess[] = [];
  #nextWorker = 0;

  constructor(
    private readonly options: ClusterOptions,
    private readonly port: number,
  ) {
    this.url = `spark://${options.master?.host ?? '127.0.0.1'}:${port}`;
    const secretFile = join(this.folder, 'secret');
    writeFileSync(secretFile, randomBytes(32).toString('hex'), { mode: 0o600 });
    this.conf = {
      'spark.master': this.url,
      'spark.authenticate.secret.file': secretFile,
      'spark.executor.memory': '512m',
      'spark.ui.enabled': 'false',
      // Each worker stands for a machine.
      'spark.shuffle.readHostLocalDisk': 'false',
      ...(options.recovery && {
        'spark.deploy.recoveryMode': 'FILESYSTEM',
        'spark.deploy.recoveryDirectory': join(this.folder, 'recovery'),
      }),
      ...options.conf,
    };
    const lines = Object.entries(this.conf).map(([key, value]) => `${key} ${value}\n`);
    writeFileSync(join(this.#makeFolder('conf'), 'spark-defaults.conf'), lines.join(''));
    this.env = { SPARK_CONF_DIR: join(this.folder, 'conf'), SPARK_LOCAL_DIRS: this.#makeFolder('local') };
  }

  /** Runs `sparklet ...args` against this cluster, as in `cluster.run(['submit', app])`. It ends with the cluster. */
  run(args: readonly string[], placement: Placement = {}): TestProcess {
    const started = new TestProcess(args, { ...placement, env: { ...this.env, ...placement.env } }, this.options.home);
    this.#processes.push(started);
    return started;
  }

  /** Also starts it again, on the same port, after `master.stop()`. */
  async startMaster(): Promise<void> {
    const { host = '127.0.0.1', ...placement } = this.options.master ?? {};
    const flags = ['--host', host, '--port', String(this.port), '--webui-port', '0'];
    this.master = this.run(['start-master', '--foreground', ...flags], placement);
    await this.master.waitFor(/The master listens at/);
  }

  async addWorker(options: WorkerOptions = {}): Promise<TestWorker> {
    const { cores = this.options.cores ?? 1, memoryMb = this.options.memoryMb ?? 1024, replacing } = options;
    const name = `worker-${this.#nextWorker++}`;
    const localDir = replacing?.localDir ?? this.#makeFolder(name, 'local');
    const workDir = replacing?.workDir ?? this.#makeFolder(name, 'work');
    const flags = ['--cores', String(cores), '--memory', `${memoryMb}m`, '--work-dir', workDir, '--webui-port', '0'];
    const env = { SPARK_LOCAL_DIRS: localDir, ...options.env };
    const daemon = this.run(['start-worker', '--foreground', ...flags, this.url], { ...options, env });
    const [, id, host, port] = await daemon.waitFor(/(worker-\d+-(\S+)-(\d+)) is registered/);
    const worker: TestWorker = {
      id,
      address: `${host}:${port}`,
      process: daemon,
      localDir,
      workDir,
      executorPids: () =>
        listProcesses()
          .filter(({ parent, command }) => parent === daemon.pid && command.endsWith('executor.js'))
          .map(({ pid }) => pid),
      scratchFiles: () => readdirSync(localDir, { recursive: true }).map((file) => join(localDir, String(file))),
    };
    this.workers.push(worker);
    return worker;
  }

  async stop(): Promise<void> {
    const all = listProcesses();
    const running = this.#processes.filter((each) => each.running);
    const children = running.flatMap(({ pid }) => descendantsOf(pid, all));
    await Promise.all(running.map((each) => each.stop()));
    await waitUntil('every process of the cluster has ended', () => {
      const alive = new Set(listProcesses().map(({ pid }) => pid));
      return children.every(({ pid }) => !alive.has(pid));
    });
    rmSync(this.folder, { recursive: true, force: true, maxRetries: 3 });
  }

  #makeFolder(...names: string[]): string {
    const folder = join(this.folder, ...names);
    mkdirSync(folder, { recursive: true });
    return folder;
  }
}

export async function startCluster(options: ClusterOptions = {}): Promise<TestCluster> {
  const cluster = new TestCluster(options, await freePort());
  try {
    await cluster.startMaster();
    await Promise.all(Array.from({ length: options.workers ?? 2 }, () => cluster.addWorker()));
    return cluster;
  } catch (error) {
    await cluster.stop();
    throw error;
  }
}
