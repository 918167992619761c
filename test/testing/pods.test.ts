import { ApiObject, Chart, Cron, Duration, JsonPatch, Size } from 'cdk8s';
import { Secret } from 'cdk8s-plus-27';
import fc from 'fast-check';
import {
  ClusterManager, Dependency, DependencyVolume, DeployMode, EventLog, Queue, Scratch, SparkConnectServer, SparkHistoryServer,
  SparkStreamingApp, SparkTesting,
} from '../../src';
import * as spark from '../../src';
import { Conf } from '../../src/plan/spark-pod/conf';
import { propertiesFile } from '../../src/spark/properties';
import { randomChart } from '../releases/random-chart';
import { fixture, JAR, named, output, PYTHON, refusal, warningsOf } from '../support';

type Made = ReturnType<typeof fixture>;

const roleOf = (pod: any): string => pod.metadata.labels['cdk8s-spark/role'];

function podsOf(props: Parameters<Made['add']>[0], change: (app: ReturnType<Made['add']>) => void = () => undefined): Record<string, any> {
  const app = fixture().add({ name: 'report', ...props });
  change(app);
  return Object.fromEntries(SparkTesting.pods(app).map((pod) => [roleOf(pod), { ...pod, main: named(pod.spec.containers, 'spark') }]));
}

function volumeConf(volume: string, entries: Record<string, string>): Record<string, string> {
  return Object.fromEntries(Object.entries(entries).map(([key, value]) => [`spark.kubernetes.${volume}.${key}`, value]));
}

function mountAt({ main, spec }: any, path: string): any {
  const found = main.volumeMounts.filter((mount: any) => mount.mountPath === path);
  expect(found).toHaveLength(1);
  return { ...found[0], ...named(spec.volumes, found[0].name) };
}

test('each kind of workload gives the pods that it has, and a chart gives all', () => {
  const { chart, cluster, add, root } = fixture({ eventLog: EventLog.fromUri('file:///events') });
  const constructs = [
    add({ name: 'once' }),
    add({ name: 'nightly', schedule: Cron.daily() }, 'Nightly'),
    add({ name: 'asked', onDemand: true, deployMode: DeployMode.CLIENT }, 'Asked'),
    new SparkStreamingApp(chart, 'Stream', { cluster, name: 'stream', entrypoint: JAR }),
    new SparkConnectServer(chart, 'Connect', { cluster, name: 'connect', allowUnauthenticated: true }),
    new SparkHistoryServer(chart, 'History', { cluster, name: 'history' }),
    new DependencyVolume(chart, 'Jars', { cluster, name: 'jars', size: Size.gibibytes(1), dependencies: [Dependency.maven('a:b:1')] }),
  ];
  new ApiObject(chart, 'Own', { apiVersion: 'batch/v1', kind: 'Job', spec: { template: { spec: { containers: [{ name: 'spark' }] } } } });
  const pods = constructs.map((construct) => SparkTesting.pods(construct));

  expect(pods.map((list) => list.map((pod) => pod.metadata.name).join(' '))).toEqual([
    'once-submitter once-driver once-executor', 'nightly-submitter nightly-driver nightly-executor', 'asked-driver asked-executor',
    'stream-driver stream-executor', 'connect-driver connect-executor', 'history-daemon', 'jars-fetcher',
  ]);
  pods.flat().forEach((pod) => expect(pod).toMatchObject({ apiVersion: 'v1', kind: 'Pod', metadata: { namespace: 'spark' } }));
  expect(SparkTesting.pods(root)).toEqual(pods.flat());
});

test('under another cluster manager there is no executor pod', () => {
  const { add } = fixture((chart) => ({
    clusterManager: ClusterManager.standalone({ authenticationSecret: { secret: Secret.fromSecretName(chart, 'Rpc', 'rpc'), key: 'key' } }),
  }));

  expect(SparkTesting.pods(add()).map(roleOf)).toEqual(['driver']);
});

describe('volumes of sparkConf', () => {
  test.each<[string, Record<string, string>, object]>([
    ['hostPath', { 'options.path': '/', 'options.type': 'Directory' }, { hostPath: { path: '/', type: 'Directory' } }],
    ['nfs', { 'options.path': '/share', 'options.server': 'nas', 'mount.subPath': 'a' }, { nfs: { path: '/share', server: 'nas' }, subPath: 'a' }],
    ['emptyDir', { 'options.medium': 'Memory' }, { emptyDir: { medium: 'Memory' } }],
    ['persistentVolumeClaim', { 'options.claimName': 'c-SPARK_EXECUTOR_ID', 'mount.readOnly': 'True' },
      { persistentVolumeClaim: { claimName: 'c-1', readOnly: true }, readOnly: true }],
  ])('%s reaches the pod of its role alone', (kind, entries, expected) => {
    const { submitter, driver, executor } = podsOf({ sparkConf: volumeConf(`executor.volumes.${kind}.data`, { 'mount.path': '/data', ...entries }) });

    expect(mountAt(executor, '/data')).toEqual({ name: 'data', mountPath: '/data', ...expected });
    expect([submitter, driver].map((pod) => named(pod.spec.volumes, 'data'))).toEqual([undefined, undefined]);
  });

  test.each<[string, Record<string, string>, string]>([
    ['hostPath', { 'mount.path': '/a' }, 'lacks spark.kubernetes.driver.volumes.hostPath.v.options.path, without which Spark makes no driver'],
    ['secret', { 'mount.path': '/a' }, 'describes the volume spark.kubernetes.driver.volumes.secret.v, of a kind that Spark refuses; use one of'],
  ])('a %s volume that Spark would refuse is refused', (kind, entries, message) => {
    expect(refusal(() => podsOf({ sparkConf: volumeConf(`driver.volumes.${kind}.v`, entries) }))).toContain(`[etl/Report] sparkConf ${message}`);
  });

  test("scratch space is Spark's own unless a volume is named for it, and executors follow their driver", () => {
    const plain = podsOf({ sparkConf: { 'spark.local.dir': '/tmp,/more' } });
    const { driver, executor } = podsOf({ driver: { scratch: Scratch.emptyDir(Size.gibibytes(1)) }, sparkConf: { 'spark.local.dir': '/unused' } });

    expect(['/tmp', '/more'].map((path) => mountAt(plain.executor, path).name)).toEqual(['spark-local-dir-1', 'spark-local-dir-2']);
    expect([driver, executor].map((pod) => mountAt(pod, '/var/spark/scratch').emptyDir)).toEqual([{ sizeLimit: '1024Mi' }, {}]);
  });

  test("a Secret with Hadoop's tokens reaches the driver", () => {
    const { driver, executor } = podsOf({ sparkConf: volumeConf('kerberos.tokenSecret', { name: 'tokens', itemKey: 'hdfs' }) });

    expect([driver, executor].map((pod) => named(pod.spec.volumes, 'hadoop-secret')?.secret)).toEqual([{ secretName: 'tokens' }, undefined]);
  });
});

test('labels, annotations, selectors, secrets, devices and the scheduler of sparkConf', () => {
  const { driver, executor } = podsOf({
    sparkConf: {
      'spark.kubernetes.executor.label.id': '{{APP_ID}}-{{EXECUTOR_ID}}',
      'spark.kubernetes.driver.annotation.note': 'of {{APP_ID}}',
      'spark.kubernetes.node.selector.pool': 'spot',
      'spark.kubernetes.driver.secrets.login': '/etc/login',
      'spark.kubernetes.executor.scheduler.name': 'batch',
      'spark.executor.resource.fpga.amount': '2',
      'spark.executor.resource.fpga.vendor': 'example.com',
    },
  });

  expect(executor.metadata.labels).toMatchObject({ 'id': 'spark-preview-1', 'spark-role': 'executor', 'spark-app-name': 'report' });
  expect(driver.metadata.annotations.note).toBe('of spark-preview');
  expect([driver, executor].map(({ spec }) => [spec.nodeSelector, spec.schedulerName]))
    .toEqual([[{ pool: 'spot' }, undefined], [{ pool: 'spot' }, 'batch']]);
  expect(mountAt(driver, '/etc/login').secret.secretName).toBe('login');
  expect([driver, executor].map(({ main }) => main.resources.limits['example.com/fpga'])).toEqual([undefined, '2']);
});

test("the driver's command line, the executors' way out, and Kueue's label", () => {
  const { driver, executor } = podsOf({
    entrypoint: PYTHON, args: ['--main=x'], queue: Queue.kueue('batch'), executor: { decommissionGracePeriod: Duration.minutes(2) },
  });

  expect(driver.main.args.slice(3)).toEqual(['--class', 'org.apache.spark.deploy.PythonRunner', 'local:///opt/app/etl.py', '--main=x']);
  expect([executor.spec.terminationGracePeriodSeconds, executor.main.lifecycle.preStop.exec.command]).toEqual([120, ['/opt/decom.sh']]);
  expect(executor.metadata.labels['kueue.x-k8s.io/managed']).toBe('true');
});

describe('patches', () => {
  const patchFile = (file: string, change: (text: string) => string) => (app: ReturnType<Made['add']>) => {
    const config = app.node.findChild('Config') as ApiObject;
    config.addJsonPatch(JsonPatch.replace(`/data/${file}`, change(config.toJson().data[file])));
  };

  test('one to the Job shows, even if it takes the labels', () => {
    const app = fixture().add();
    ApiObject.of(app).addJsonPatch(JsonPatch.add('/spec/template/spec/hostPID', true), JsonPatch.remove('/spec/template/metadata'));

    expect(SparkTesting.pods(app).map((pod) => pod.spec.hostPID)).toEqual([true, undefined, undefined]);
  });

  test('properties overrule the template, as they do in Spark', () => {
    const { driver } = podsOf({}, patchFile('spark.properties', (text) => `${text}
      # spark.kubernetes.driver.label.no=comment
      spark.kubernetes.driver.container.image : other\\
          :1
      spark.driver.memory 2g
      spark.kubernetes.authenticate.driver.serviceAccountName=admin
      spark.kubernetes.container.image.pullSecrets=a, b
      spark.kubernetes.driver.secrets.login=/etc/login
      spark.kubernetes.driver.secretKeyRef.KEY=login:key
      spark.kubernetes.driver.node.selector.pool=big`));

    expect(driver.main).toMatchObject({
      image: 'other:1',
      resources: { limits: { memory: '2432Mi' } },
      env: [{ name: 'KEY', valueFrom: { secretKeyRef: { name: 'login', key: 'key' } } }],
    });
    expect(driver.spec).toMatchObject({ serviceAccountName: 'admin', imagePullSecrets: [{ name: 'a' }, { name: 'b' }] });
    expect(driver.spec.nodeSelector).toEqual({ pool: 'big' });
    expect(mountAt(driver, '/etc/login').secret).toEqual({ secretName: 'login' });
    expect(driver.metadata.labels).not.toHaveProperty('no');
  });

  test('pods that cannot be known are refused, not left out', () => {
    const elsewhere = JsonPatch.replace('/spec/template/spec/volumes/2/configMap/name', 'elsewhere');

    expect(refusal(() => podsOf({}, patchFile('executor.json', () => 'kind: Pod'))))
      .toMatch(/^\[etl\/Report] the executor.json of the Job report-\w+ is no JSON/);
    expect(refusal(() => podsOf({}, (app) => ApiObject.of(app).addJsonPatch(elsewhere))))
      .toContain('the ConfigMap "elsewhere", which its chart lacks');
  });
});

test('in random charts, the sizes that follow from the properties are those that synth planned, and no folder has two mounts', () => {
  const draws = fc.sample(fc.noBias(fc.array(fc.nat(), { minLength: 997, maxLength: 997 })), { seed: 1, numRuns: 10 });
  const charts: Chart[] = [];
  warningsOf(() => draws.forEach((numbers) => charts.push(randomChart(spark, numbers).charts[0])));
  const pods = charts.flatMap((chart) => {
    const planned = output(chart);
    return SparkTesting.pods(chart).filter((pod) => pod.metadata.labels['spark-role'])
      .map((pod) => [named(pod.spec.containers, 'spark'), planned.container(roleOf(pod) as 'driver', pod.metadata.labels['cdk8s-spark/app'])]);
  });

  expect(pods.length).toBeGreaterThan(20);
  for (const [{ resources, volumeMounts }, template] of pods) {
    expect(resources).toEqual(template.resources);
    expect(new Set(volumeMounts.map((mount: any) => mount.mountPath)).size).toBe(volumeMounts.length);
  }
});

test('a scope without pods is refused, since any policy would pass it', () => {
  expect(refusal(() => SparkTesting.pods(fixture().cluster)))
    .toBe('[etl/Spark] SparkTesting.pods() found nothing of cdk8s-spark that runs a pod; pass an application, or the chart that holds it');
});

test('pods hold no secret value, and changing them changes no manifest', () => {
  const app = fixture().add({ secretVariables: { TOKEN: 'hunter2' } });
  const before = JSON.stringify(Chart.of(app).toJson());
  const pods = SparkTesting.pods(app);

  expect(JSON.stringify(pods)).not.toMatch(new RegExp(`hunter2|${Buffer.from('hunter2').toString('base64')}`));
  pods.forEach((pod) => pod.spec.volumes.splice(0));
  expect(JSON.stringify(Chart.of(app).toJson())).toBe(before);
});

test('properties are read back as they were written', () => {
  const text = fc.string({ unit: fc.constantFrom(...'ab =:#!\\u\n\té\u{1f600}') });

  fc.assert(fc.property(text, text, (key, value) => {
    const properties = { [`spark.${key}`]: `<${value}>`, next: '1' };
    expect(Conf.parse(propertiesFile(Object.entries(properties))).below('')).toEqual(properties);
  }), { seed: 1 });
});
