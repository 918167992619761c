import { readFileSync } from 'fs';
import { join } from 'path';
import { Chart, Duration, Size, Testing } from 'cdk8s';
import { EnvValue, Secret } from 'cdk8s-plus-27';
import { Case, hasFollower, isDirect, isOnDemand } from './case';
import { codeOf, Part } from './story';
import {
  Dependency, DependencyVolume, DeployMode, Edition, Entrypoint, Notification, Parameter, SparkApp, SparkCluster,
  SparkStreamingApp,
} from '../../src';
import { prettyJson } from '../../src/kubernetes/json';
import { image } from '../cluster/harness/environment';
import { PATIENT, THRIFTY } from '../cluster/harness/space';

/** Where the soak's pods run, and where they find the soak. */
export interface Site {
  readonly namespace: string;
  readonly host: string;
  readonly proxyPort: number;
  readonly standInPort: number;
  readonly downloadPort: number;
  readonly receiverPort: number;
}

export interface Piece extends Part {
  readonly manifest: any;
}

/** What the library makes of a case, with a cluster and accounts of its own. */
export interface Revision {
  /** The objects that start nothing. */
  readonly standing: any[];
  readonly pieces: Piece[];
}

/** On the pods of a stream, whose Deployment keeps its name. */
export const REVISION_LABEL = 'soak/revision';

/** What a pod with the stand-in asks for. With Spark's figures, few would fit on the node. */
export const TINY = { requests: { cpu: '100m', memory: '32Mi' }, limits: { memory: '256Mi' } };

const STAND_IN = 'stand-in';

export function standInManifest(namespace: string): any {
  const data = { script: readFileSync(join(__dirname, 'spark-submit.sh'), 'utf8') };
  return { apiVersion: 'v1', kind: 'ConfigMap', metadata: { name: STAND_IN, namespace }, immutable: true, data };
}

function podTemplate(site: Site, standIn: boolean, behindProxy: boolean, volume?: DependencyVolume): any {
  const variables = {
    SOAK_ADDRESS: `${site.host}:${site.standInPort}`,
    SOAK_DEPENDENCY: volume ? `${volume.mountPath}/files/dependency` : '/dev/null',
    ...(standIn ? { SPARK_HOME: '/soak' } : {}),
    ...(behindProxy ? { KUBERNETES_SERVICE_HOST: site.host, KUBERNETES_SERVICE_PORT: String(site.proxyPort) } : {}),
  };
  const env = [
    ...Object.entries(variables).map(([name, value]) => ({ name, value })),
    { name: 'SOAK_POD_UID', valueFrom: { fieldRef: { fieldPath: 'metadata.uid' } } },
  ];
  const items = [{ key: 'script', path: 'bin/spark-submit', mode: 0o555 }];
  const containers = [{ name: 'spark', env, volumeMounts: [{ name: STAND_IN, mountPath: '/soak' }] }];
  return { spec: { containers, volumes: [{ name: STAND_IN, configMap: { name: STAND_IN, items } }] } };
}

/** The first application is `<name>-a`, the one after it `<name>-b`, and their volume `<name>-v`. */
function manifests(site: Site, name: string, spec: Case, revision: number): any[] {
  const { mode, spark, edition, retries } = spec;
  const standIn = spark === 'stand-in';
  const chart = new Chart(Testing.app({ outdir: 'unused' }), name, { namespace: site.namespace });
  const cluster = new SparkCluster(chart, 'Spark', {
    name: `${name}-spark`,
    edition: Edition[edition],
    image: image(spark === '3' ? 3 : 4),
    ...THRIFTY,
    sparkConf: standIn ? undefined : PATIENT,
  });
  const dependencies = [Dependency.url(`http://${site.host}:${site.downloadPort}/${name}/${revision}/dependency`)];
  const volume = spec.volume
    ? new DependencyVolume(chart, 'Volume', { cluster, name: `${name}-v`, size: Size.mebibytes(1), dependencies })
    : undefined;
  const program = standIn ? '' : readFileSync(join(__dirname, 'app.py'), 'utf8');
  const stringData = { url: `http://${site.host}:${site.receiverPort}/` };
  const secret = new Secret(chart, 'Receiver', { metadata: { name: `${name}-receiver` }, stringData });
  const common = {
    cluster,
    notifications: [Notification.webhook({ secret, key: 'url' })],
    name: `${name}-a`,
    entrypoint: Entrypoint.pythonCode(`${program}${codeOf(revision)}\n`),
    args: [String(revision)],
    dependencyVolumes: volume && [volume],
    driver: { podTemplate: podTemplate(site, standIn, mode === 'client', volume) },
  };
  if (spec.shape === 'stream') {
    new SparkStreamingApp(chart, 'First', { ...common, terminationGracePeriod: Duration.seconds(30) });
    return chart.toJson();
  }
  const day = Parameter.scheduledTime('day', { format: '%F' }).value;
  const onDemand = {
    onDemand: true,
    maxConcurrentRuns: spec.slots,
    args: [...common.args, day],
    envVariables: { SOAK_DAY: EnvValue.fromValue(day) },
  };
  const props = {
    ...common,
    retries,
    ...(isOnDemand(spec) ? onDemand : {}),
    ...(mode === 'client' ? { deployMode: DeployMode.CLIENT } : { submitter: { podTemplate: podTemplate(site, standIn, true) } }),
  };
  const first = new SparkApp(chart, 'First', props);
  if (hasFollower(spec)) {
    new SparkApp(chart, 'Second', { ...props, name: `${name}-b`, after: [first] });
  }
  return chart.toJson();
}

/** As the manual's backfill makes it. */
function jobFrom({ metadata: { namespace }, spec: { jobTemplate } }: any, name: string, day?: string): any {
  const annotations = {
    ...jobTemplate.metadata.annotations,
    'cronjob.kubernetes.io/instantiate': 'manual',
    'parameter.cdk8s-spark/day': day,
  };
  const metadata = { ...jobTemplate.metadata, name, namespace, annotations };
  return { apiVersion: 'batch/v1', kind: 'Job', metadata, spec: jobTemplate.spec };
}

/** Each revision has another month, so that a Job which is made again has other values. */
function dayOf({ days, followers }: Case, revision: number, index: number, follows: boolean): string | undefined {
  const given = follows ? followers[Math.min(index, followers.length - 1)] : 'same';
  const date = new Date(Date.UTC(2001, revision - 1, days[index] + (given === 'other' ? 10 : 0)));
  return given === 'none' ? undefined : date.toISOString().slice(0, 10);
}

/** Does for a driver that synth has made what the stand-in for spark-submit does for its own. */
function shrinkDrivers(objects: any[]): void {
  for (const { data } of objects.filter((object) => object.data?.['driver.json'])) {
    const pod = JSON.parse(data['driver.json']);
    pod.spec.containers[0].resources = TINY;
    data['driver.json'] = prettyJson(pod);
  }
}

export function revisionOf(site: Site, name: string, spec: Case, revision: number): Revision {
  const objects = manifests(site, name, spec, revision);
  if (isDirect(spec) && spec.spark === 'stand-in') {
    shrinkDrivers(objects);
  }
  const workloadOf = (step: string): any => objects.find(({ kind, metadata }) =>
    ['Job', 'CronJob', 'Deployment'].includes(kind) && metadata.labels['cdk8s-spark/app'] === `${name}-${step}`);
  const fill = workloadOf('v')?.metadata.name;
  const pieces: Piece[] = [];
  if (fill) {
    pieces.push({ kind: 'fill', name: fill, app: `${name}-v`, prefix: 'v.', revision, manifest: workloadOf('v') });
  }
  // The second step goes first, since any order must work.
  for (const step of hasFollower(spec) ? ['b', 'a'] : ['a']) {
    const workload = workloadOf(step);
    const follows = step === 'b';
    const common = { kind: 'job' as const, app: `${name}-${step}`, revision, fill };
    const { template } = workload.spec.jobTemplate?.spec ?? workload.spec;
    // A submit pod that runs no spark-submit keeps its own limit, which the soak so puts to the test.
    if (spec.spark === 'stand-in' && !isDirect(spec)) {
      template.spec.containers[0].resources = TINY;
    }
    if (spec.shape === 'stream') {
      template.metadata.labels[REVISION_LABEL] = String(revision);
      pieces.push({ ...common, kind: 'stream', name: common.app, prefix: '', manifest: workload });
    } else if (isOnDemand(spec)) {
      pieces.push(...spec.days.map((_, index) => {
        const [job, day] = [`${common.app}-${index + 1}`, dayOf(spec, revision, index, follows)];
        const after = follows ? `${name}-a-${index + 1}` : undefined;
        const prefix = `${step}${index + 1}.`;
        return { ...common, name: job, prefix, day, after, manifest: jobFrom(workload, job, day) };
      }));
    } else {
      const after = follows ? workloadOf('a').metadata.name : undefined;
      pieces.push({ ...common, name: workload.metadata.name, prefix: follows ? 'b.' : '', after, manifest: workload });
    }
  }
  return { standing: objects.filter(({ kind }) => kind !== 'Job' && kind !== 'Deployment'), pieces };
}
