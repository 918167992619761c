import { randomBytes } from 'crypto';
import { mkdtempSync, readdirSync, rmSync } from 'fs';
import { tmpdir } from 'os';
import { join } from 'path';
import { App, Chart, Size, Yaml } from 'cdk8s';
import { Cpu, ISecret, Secret } from 'cdk8s-plus-27';
import { auditPosition, requestsSince } from './audit';
import { image, KUBECTL, Result, run, tryRun, until } from './environment';
import { Watch } from './watch';
import { Edition, Entrypoint, SparkApp, SparkAppProps, SparkCluster, SparkClusterProps } from '../../../src';

export const PROBE_JAR = Entrypoint.jar('local:///opt/spark/examples/jars/probe.jar', 'lab.Probe');
export const PROBE_PY = Entrypoint.python('local:///opt/spark/examples/probe.py');
export const PROBE_SUM = 500500;

/** For the scenarios that name none. */
const EDITION = Edition[(process.env.CLUSTER_EDITION ?? 'V1') as keyof typeof Edition];

const SMALL = { memory: Size.mebibytes(512), cpu: { request: Cpu.millis(100) } };

/** Small pods, and JVMs that spend little on compiling: most scenarios are about something else. */
export const THRIFTY = {
  driver: SMALL,
  executor: { ...SMALL, instances: 1 },
  javaOptions: ['-XX:TieredStopAtLevel=1', '-XX:+UseSerialGC'],
};

/** With Spark's ten seconds, a JVM on a crowded node gives up on the API server for want of processor time. */
export const PATIENT = Object.fromEntries(['submission', 'driver'].flatMap((who) =>
  ['request', 'connection'].map((what) => [`spark.kubernetes.${who}.${what}Timeout`, '120000'])));

export const roleOf = (pod: any): string => pod.metadata.labels?.['cdk8s-spark/role'];
export const sparkContainer = (pod: any): any => pod.spec.containers.find((container: any) => container.name === 'spark');
export const sparkState = (pod: any): any => pod.status.containerStatuses?.find((status: any) => status.name === 'spark')?.state ?? {};

/** containerd stores a long line in pieces of 16 KiB, and these can come between them. */
const SPARK_LOG_LINES = /\d\d\/\d\d\/\d\d \d\d:\d\d:\d\d (INFO|WARN) .*\n/g;

/** What the probe application reported in a log. */
export function probeReport(log: string): any {
  const line = /^PROBE (\{.*)$/m.exec(log.replace(SPARK_LOG_LINES, ''));
  if (!line) {
    throw new Error(`the log holds no report:\n${log.slice(-3000)}`);
  }
  return JSON.parse(line[1]);
}

/** One scenario's namespace, and all that it has seen. */
export class Space {
  public readonly namespace = `test-${randomBytes(4).toString('hex')}`;
  /** A folder for the scenario's files, removed at its end. */
  public readonly folder = mkdtempSync(join(tmpdir(), 'cdk8s-spark-'));
  /** Every object that was synthesized. */
  public readonly manifests: any[] = [];
  /** Moments at which one Job had two drivers. */
  public readonly twins = new Set<string>();
  /** The most drivers of one application that Spark's own pods had at once. */
  public mostDrivers = 0;
  public readonly pods = new Watch(`/api/v1/namespaces/${this.namespace}/pods`, () => this.countDrivers());
  public readonly jobs = new Watch(`/apis/batch/v1/namespaces/${this.namespace}/jobs`);
  private readonly auditStart = auditPosition();

  public async open(level: string): Promise<void> {
    const labels = { 'pod-security.kubernetes.io/enforce': level };
    await this.create({ apiVersion: 'v1', kind: 'Namespace', metadata: { name: this.namespace, labels } });
  }

  public async close(): Promise<void> {
    this.pods.stop();
    this.jobs.stop();
    rmSync(this.folder, { recursive: true, force: true });
    await this.tryKubectl('delete', 'namespace', this.namespace, '--wait=false');
    for (const volume of this.manifests.filter((manifest) => manifest.kind === 'PersistentVolume')) {
      await this.tryKubectl('delete', 'pv', volume.metadata.name, '--wait=false');
    }
  }

  public kubectl(...args: string[]): Promise<string> {
    return run(KUBECTL, ['-n', this.namespace, ...args]);
  }

  public tryKubectl(...args: string[]): Promise<Result> {
    return tryRun(KUBECTL, ['-n', this.namespace, ...args]);
  }

  public async get(...args: string[]): Promise<any> {
    return JSON.parse(await this.kubectl('get', ...args, '-o', 'json'));
  }

  /** Applies objects that the scenario wrote by hand. */
  public create(...objects: any[]): Promise<string> {
    return run(KUBECTL, ['-n', this.namespace, 'apply', '-f', '-'], JSON.stringify({ apiVersion: 'v1', kind: 'List', items: objects }));
  }

  /** Creates a Secret outside any chart. Charts refer to it with the function that comes back. */
  public async secret(name: string, data: Record<string, string | Buffer>): Promise<(chart: Chart) => ISecret> {
    const encoded = Object.fromEntries(Object.entries(data).map(([key, value]) => [key, Buffer.from(value).toString('base64')]));
    await this.create({ apiVersion: 'v1', kind: 'Secret', metadata: { name }, data: encoded });
    return (chart) => (chart.node.tryFindChild(`secret-${name}`) as ISecret | undefined) ?? Secret.fromSecretName(chart, `secret-${name}`, name);
  }

  /** A chart in a new cdk8s app. Building the same things in two of them gives the same names. */
  public chart(): Chart {
    return new Chart(new App({ outdir: mkdtempSync(join(this.folder, 'dist-')) }), 't', { namespace: this.namespace });
  }

  /** A thrifty cluster on stock Spark 4, unless `props` say otherwise. */
  public cluster(chart: Chart, props: Partial<SparkClusterProps> = {}): SparkCluster {
    return new SparkCluster(chart, 'Spark', { image: image(), edition: EDITION, ...THRIFTY, ...props });
  }

  /** The JVM probe in a chart and cluster of its own. */
  public app(props: Partial<SparkAppProps> = {}, clusterProps: Partial<SparkClusterProps> = {}): SparkApp {
    const chart = this.chart();
    return new SparkApp(chart, 'Probe', { cluster: this.cluster(chart, clusterProps), entrypoint: PROBE_JAR, ...props });
  }

  /** Writes the YAML of the cdk8s app that a construct is in, and returns the folder. */
  public synth(construct: Parameters<typeof App.of>[0]): string {
    const app = App.of(construct);
    app.synth();
    this.manifests.push(...readdirSync(app.outdir).flatMap((file) => Yaml.load(join(app.outdir, file))));
    return app.outdir;
  }

  public apply(construct: Parameters<typeof App.of>[0], ...options: string[]): Promise<string> {
    return run(KUBECTL, ['apply', '-f', this.synth(construct), ...options]);
  }

  /** Waits for a Job to end. */
  public async outcome(job: SparkApp | string): Promise<'Complete' | 'Failed'> {
    const name = typeof job === 'string' ? job : job.jobName;
    const ending = (): any => this.jobs.present.find((each) => each.metadata.name === name)?.status.conditions
      ?.find((condition: any) => ['Complete', 'Failed'].includes(condition.type) && condition.status === 'True');
    return (await until(`Job ${name} to end`, ending, 600)).type;
  }

  /** The log of a Job's newest pod. */
  public async log(job: SparkApp | string, container: string = 'spark'): Promise<string> {
    const name = typeof job === 'string' ? job : job.jobName;
    const pod = this.pods.present.filter((each) => each.metadata.labels?.['batch.kubernetes.io/job-name'] === name).pop();
    return pod ? (await this.tryKubectl('logs', pod.metadata.name, '-c', container)).stdout : '';
  }

  public async logged(job: SparkApp | string, text: string, container?: string): Promise<void> {
    await until(`"${text}" in the log`, async () => (await this.log(job, container)).includes(text));
  }

  /** Waits for the probe to succeed with the right sum from real executors, and returns its report. */
  public async report(job: SparkApp | string): Promise<any> {
    expect(await this.outcome(job)).toBe('Complete');
    const report = probeReport(await this.log(job));
    expect(report.sum).toBe(PROBE_SUM);
    expect(report.executors.filter((id: string) => id !== 'driver').length).toBeGreaterThan(0);
    return report;
  }

  /** Applies, and goes on as `report`. */
  public async run(app: SparkApp): Promise<any> {
    await this.apply(app);
    return this.report(app);
  }

  /** Every pod of a role that there has been. */
  public everyPod(role: string): any[] {
    return this.pods.all.filter((pod) => roleOf(pod) === role);
  }

  /** Waits for a pod of a role that is not being deleted; by default for one whose Spark container runs. */
  public pod(role: string, holds: (pod: any) => unknown = (pod) => sparkState(pod).running): Promise<any> {
    return until(`a ${role} pod`, () => this.pods.present.find((pod) => roleOf(pod) === role && !pod.metadata.deletionTimestamp && holds(pod)));
  }

  /** What the namespace's service accounts have asked of the API server. Empty outside the lab. */
  public requests(): any[] {
    return requestsSince(this.auditStart, this.namespace);
  }

  /** What a person needs to see why a scenario failed. */
  public async evidence(): Promise<string> {
    const parts = [await this.tryKubectl('get', 'jobs,pods'), await this.tryKubectl('get', 'events', '--field-selector', 'type=Warning')];
    for (const { metadata, spec } of this.pods.present.slice(0, 8)) {
      for (const { name } of [...spec.initContainers ?? [], ...spec.containers]) {
        const log = await this.tryKubectl('logs', metadata.name, '-c', name, '--tail=30');
        parts.push({ ...log, stdout: `--- ${metadata.name} ${name}\n${log.stdout.replace(/^(.{400}).+$/gm, '$1...')}` });
      }
    }
    return parts.map((part) => part.stdout).join('\n');
  }

  private countDrivers(): void {
    const live = this.pods.present.filter((pod) => roleOf(pod) === 'driver' && !['Succeeded', 'Failed'].includes(pod.status.phase) && !sparkState(pod).terminated);
    const jobOf = ({ metadata: { labels } }: any): string => labels['cdk8s-spark/job'] ?? labels['batch.kubernetes.io/controller-uid'];
    for (const pod of live) {
      const sameJob = live.filter((other) => jobOf(other) !== undefined && jobOf(other) === jobOf(pod));
      if (sameJob.length > 1) {
        this.twins.add(sameJob.map((other) => other.metadata.name).join(' and '));
      }
      const app = pod.metadata.labels['cdk8s-spark/app'];
      this.mostDrivers = Math.max(this.mostDrivers, live.filter((other) => other.metadata.labels['spark-role'] && other.metadata.labels['cdk8s-spark/app'] === app).length);
    }
  }
}
