import { Size } from 'cdk8s';
import { Secret } from 'cdk8s-plus-27';
import {
  Catalog, ClusterManager, Dependency, DependencyVolume, Edition, Engine, EventLog, S3Credentials, SparkConnectServer,
  SparkHistoryServer, SparkImage, SparkThriftServer,
} from '../../../src';
import { commandLine, fixture, MODES, Output, PYTHON, refusal, Role, synth } from '../../support';

const engine = Engine.comet();
const PLUGIN = 'org.apache.spark.CometPlugin';
const MANAGER = 'org.apache.spark.sql.comet.execution.shuffle.CometShuffleManager';
const artifact = (name: string): string => `org.apache.datafusion:comet-spark-spark${name}`;
const imageOf = (version: string, scalaVersion?: string): SparkImage =>
  SparkImage.fromRegistry('spark:own', version, { scalaVersion });

function fetched(out: Output, role: Role = 'executor', app?: string): string[] {
  const words: string[] = (out.pod(role, app).spec.initContainers ?? []).flatMap(commandLine);
  return words.flatMap((word) => /^--(?:maven|download)=(\S+)/.exec(word)?.[1] ?? []);
}

function memoryOf(out: Output, role: Role = 'executor'): string[] {
  const keys = [`${role}.memory`, `${role}.memoryOverhead`, 'memory.offHeap.size'];
  return [...keys.map((key) => out.properties()[`spark.${key}`]), out.container(role).resources.limits.memory];
}

test.each(MODES)('in %s mode one prop brings the jar, the plugin, the shuffle and off-heap memory', (deployMode) => {
  const out = synth({ deployMode }, { engine });
  expect(out.properties()).toMatchObject({
    'spark.plugins': PLUGIN,
    'spark.shuffle.manager': MANAGER,
    'spark.memory.offHeap.enabled': 'true',
    'spark.comet.nativeLoadRequired': 'true',
    'spark.comet.exec.respectDataFusionConfigs': 'true',
    'spark.comet.datafusion.execution.sort_in_place_threshold_bytes': '4000000000',
    'spark.driver.extraClassPath': '/opt/dependencies/jars/*',
    'spark.executor.extraClassPath': '/opt/dependencies/jars/*',
  });
  const jar = [artifact('4.1_2.13:1.2.0')];
  expect([fetched(out, 'driver'), fetched(out, 'executor')]).toEqual([jar, jar]);
});

test("Engine.spark() takes an application out of the cluster's engine", () => {
  expect(synth({ engine: Engine.spark() }, { engine }).job()).toEqual(synth().job());
});

test('the servers that run queries get it, and the history server does not', () => {
  const { chart, cluster, synth: build } = fixture({ engine, eventLog: EventLog.fromUri('hdfs://name/logs') });
  new SparkConnectServer(chart, 'Connect', { cluster, name: 'connect', allowUnauthenticated: true });
  new SparkThriftServer(chart, 'Thrift', { cluster, name: 'thrift', allowUnauthenticated: true });
  new SparkHistoryServer(chart, 'History', { cluster, name: 'history' });
  const out = build();
  expect(['connect', 'thrift', 'history'].map((app) => out.properties(app)['spark.plugins']))
    .toEqual([PLUGIN, PLUGIN, undefined]);
  expect(JSON.stringify(out.job('history'))).not.toContain('comet');
});

describe('the jar', () => {
  test.each([
    ['3.5.8', undefined, '3.5_2.12:0.12.0'], ['4.0.2', undefined, '4.0_2.13:1.1.0'],
  ])('fits Spark %s with Scala %s', (version, scala, name) => {
    expect(fetched(synth({ engine }, { image: imageOf(version, scala) }))).toEqual([artifact(name)]);
  });

  test.each([['3.5.1', undefined], ['3.5.8', '2.13']])('is not known for Spark %s with Scala %s', (version, scala) => {
    expect(() => synth({ engine }, { image: imageOf(version, scala) })).toThrow('use Spark 3.5.2 to 4.1, or give its jar');
  });

  test("is the user's, from dependencies, the option, the image or a volume", () => {
    const [own, url] = [artifact('4.1_2.13:1.1.0'), 'https://example.com/engine.jar'];
    expect(fetched(synth({ engine, dependencies: [Dependency.maven(own)] }))).toEqual([own]);
    expect(fetched(synth({ engine: Engine.comet({ runtime: [Dependency.url(url)] }) }))).toEqual([url]);
    expect(fetched(synth({ engine: Engine.comet({ runtime: [] }) }, { image: imageOf('4.2.0') }))).toEqual([]);

    const { chart, cluster, add, synth: build } = fixture({ engine });
    const dependencies = [Dependency.maven(own)];
    const volume = new DependencyVolume(chart, 'Jars', { cluster, size: Size.gibibytes(1), dependencies });
    add({ dependencyVolumes: [volume] });
    expect(fetched(build())).toEqual([]);
  });
});

describe('memory', () => {
  test.each([
    [{}, ['512m', '512m', '384m', '1408Mi']],
    [{ executor: { memory: Size.gibibytes(8) } }, ['4096m', '1843m', '3072m', '9011Mi']],
    [{ sparkConf: { 'spark.executor.memory': '1029m' } }, ['516m', '512m', '385m', '1413Mi']],
    [{ entrypoint: PYTHON, executor: { memory: Size.gibibytes(2) } }, ['1024m', '1075m', '768m', '2867Mi']],
  ])('is divided within the pod that Spark alone would have (%#)', (props, sizes) => {
    const [comet, plain] = [synth({ ...props, engine }), synth(props)];
    expect(memoryOf(comet)).toEqual(sizes);
    for (const role of ['driver', 'executor'] as const) {
      expect(comet.container(role).resources).toEqual(plain.container(role).resources);
    }
  });

  test("in one pod it is the driver's", () => {
    const out = synth({ engine, driver: { memory: Size.gibibytes(2) } }, { clusterManager: ClusterManager.local() });
    expect(memoryOf(out, 'driver')).toEqual(['1024m', '640m', '768m', '2432Mi']);
  });

  test('offHeapMemory leaves the heap whole, and counts against a quota', () => {
    const executor = { memory: Size.mebibytes(512), offHeapMemory: Size.gibibytes(2) };
    expect(memoryOf(synth({ engine, executor }))).toEqual(['512m', '384m', '2048m', '2944Mi']);
    const cluster = { quota: { memory: Size.gibibytes(5) } };
    expect(() => synth({ engine }, cluster)).not.toThrow();
    expect(refusal(() => synth({ engine, executor }, cluster))).toContain('2 x 2944Mi for the executor');
  });
});

test("the user's plugins, extensions and choices stay", () => {
  const sparkConf = {
    'spark.plugins': 'a.Plugin', 'spark.sql.extensions': 'a.Rules', 'spark.comet.nativeLoadRequired': 'false',
  };
  const out = synth({ engine, sparkConf, catalogs: [Catalog.delta()] }, { edition: Edition.V3 });
  expect(out.properties()).toMatchObject({
    ...sparkConf,
    'spark.plugins': `${PLUGIN},a.Plugin`,
    'spark.sql.extensions': 'io.delta.sql.DeltaSparkSessionExtension,a.Rules',
  });
  const listed = { 'spark.plugins': `a.Plugin, ${PLUGIN}` };
  expect(synth({ engine, sparkConf: listed }).properties()).toMatchObject(listed);
  const otherShuffle = { 'spark.shuffle.manager': 'a.Manager', 'spark.comet.shuffle.enabled': 'false' };
  expect(synth({ engine, sparkConf: otherShuffle }).properties()).toMatchObject(otherShuffle);
});

test("Comet's own client gets the private CA of the nearest S3 connection", () => {
  const credentials = S3Credentials.anonymous();
  const cluster = (chart: any): object =>
    ({ engine, s3: { credentials, caCert: { secret: Secret.fromSecretName(chart, 'Ca', 'ca'), key: 'crt' } } });
  const image = imageOf('4.1.2');
  const out = synth({ image }, cluster);
  const folder = out.env('executor').SSL_CERT_DIR.split(':')[1];
  expect(out.mount('executor', folder).volume.projected.sources[0].secret.name).toBe('ca');
  expect(synth({ image, s3: { credentials } }, cluster).env('executor').SSL_CERT_DIR).toBeUndefined();
});

test.each([
  [{}, { image: imageOf('4.3.0') }, /Spark\] engine has no known Comet for Spark 4.3.0 .*; use Spark 3.5.2 to 4.1/],
  [{ engine: Engine.comet({ runtime: [] }) }, { image: imageOf('3.3.4') }, /Report\] engine .* not run on Spark 3.3.4/],
  [{ dependencies: [Dependency.maven(artifact('4.0_2.13:1.2.0'))] }, {}, /cannot run on Spark 4.1.2 .*spark4.1_2.13$/],
  [
    { dependencies: [Dependency.url('https://example.com/comet-spark-spark3.5_2.12-1.0.0.jar')] },
    { image: imageOf('3.5.8', '2.13') }, /with Scala 2.13; use a comet-spark-spark3.5_2.13$/,
  ],
  [{ sparkConf: { 'spark.shuffle.manager': 'sort' } }, {}, /Report\] sparkConf\['spark.shuffle.manager'\] is "sort"/],
  [{ sparkConf: { 'spark.memory.offHeap.enabled': 'false' } }, {}, /offHeap.enabled'\] is "false", but Comet needs/],
  [{ sparkConf: { 'spark.memory.offHeap.size': '1g' } }, {}, /offHeap.size'\] is "1024m", but Comet needs/],
  [{ sparkConf: { 'spark.kubernetes.driver.master': 'local[2]' } }, {}, /use ClusterManager.local\(\)/],
  [{ sparkConf: { 'spark.io.encryption.enabled': 'true' } }, {}, /shuffle and spill files unencrypted/],
  [{ executor: { memory: Size.mebibytes(900) } }, {}, /Report\] executor.memory is 900 MiB, too little to share/],
  [{}, { clusterManager: ClusterManager.external('spark://master:7077') }, /Comet, which cannot reach executors/],
  [{ engine: Engine.comet({ runtim: [] } as any) }, {}, /engine.runtim is no prop.*; use runtime/],
  [{ engine: 'comet' }, {}, /engine is "comet"; make it with Engine.comet\(\)/],
])('what cannot work is refused (%#)', (app, cluster, message) => {
  expect(refusal(() => synth(app, { engine, ...cluster }))).toMatch(message);
});
