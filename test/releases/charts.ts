import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'fs';
import { tmpdir } from 'os';
import { join } from 'path';
import { App, Chart, Cron, Duration, Size } from 'cdk8s';
import { ConfigMap, Cpu, EnvValue, ImagePullPolicy, PersistentVolumeAccessMode, PersistentVolumeClaim, Secret, ServiceAccount } from 'cdk8s-plus-27';
import {
  AzureCredentials, Catalog, Checkpoint, ClusterManager, Dependency, DependencyVolume, DeployMode, Edition, Engine, Entrypoint, EventLog,
  GcsCredentials, LogLevel, Mount, Notification, Parameter, Queue, S3Credentials, Scratch, SharedFolder, SparkApp, SparkAppProps, SparkCluster,
  SparkConnectServer, SparkHistoryServer, SparkImage, SparkStreamingApp, SparkThriftServer,
} from '../../src';

// These use every feature that bears on a name, a hash or a selector. A release adds a chart, and changes nothing that is here.

export function firstChart(edition?: Edition): Chart {
  const chart = new Chart(new App(), 'etl', { namespace: 'spark' });
  const secret = Secret.fromSecretName(chart, 'Secret', 'logins');
  const entry = (key: string) => ({ secret, key });
  const claim = PersistentVolumeClaim.fromClaimName(chart, 'Claim', 'logs');
  const settings = new ConfigMap(chart, 'Settings', { metadata: { name: 'settings' }, data: { colour: 'teal' } });
  const jar = Entrypoint.jar('local:///opt/app.jar', 'com.example.Main');
  const image = SparkImage.official('4.1.2');

  const cluster = new SparkCluster(chart, 'Spark', { image, edition });
  const add = (id: string, props: Partial<SparkAppProps> = {}) => new SparkApp(chart, id, { cluster, entrypoint: jar, ...props });
  const dependencies = [
    Dependency.url('https://example.com/a.jar', { sha256: 'a'.repeat(64), credentials: { token: entry('token') } }),
    Dependency.command(['touch', 'files/a']),
    Dependency.fromImage('tools:1', ['/b.jar']),
    Dependency.maven('org.postgresql:postgresql:42.7.4', { exclusions: ['org.checkerframework:*'] }),
    Dependency.pip('humanize==4.11.0'),
    Dependency.s3Libraries(),
  ];
  const volume = new DependencyVolume(chart, 'Drivers', { cluster, size: Size.gibibytes(2), dependencies });
  const local = new DependencyVolume(chart, 'Local', {
    cluster,
    size: Size.gibibytes(1),
    hostPath: { path: '/data' },
    accessMode: PersistentVolumeAccessMode.READ_WRITE_ONCE,
    fixOwnership: true,
    keepRevisions: 2,
    dependencies: dependencies.slice(0, 1),
  });

  const plain = add('Plain');
  add('2024 Daily_Sales.Report with a very long name indeed');
  add('Named', { name: 'named', runId: '2', retries: 1, activeDeadline: Duration.hours(1), after: [plain] });
  add('Nightly', { entrypoint: Entrypoint.pythonCode('print(1)'), schedule: Cron.daily() });
  // Only V1 lets R pass on a tag that has none.
  const withR = edition && { cluster: new SparkCluster(chart, 'WithR', { image: SparkImage.fromRegistry('spark-r:4', '4.1.2'), edition }) };
  add('R', { ...withR, entrypoint: Entrypoint.r('/opt/main.R'), proxyUser: 'alice', sparkConf: { 'spark.jars.packages': 'a:b:1' } });
  for (const deployMode of [DeployMode.CLUSTER, DeployMode.CLIENT]) {
    add(`Pods-${deployMode}`, {
      deployMode,
      args: ['$(X)', 'é'],
      labels: { team: 'data' },
      tolerations: [{ key: 'spot', operator: 'Exists' }],
      envVariables: { A: EnvValue.fromValue('$1'), B: EnvValue.fromSecretValue(entry('b')) },
      secretVariables: { C: 'c' },
      javaOptions: ['-Da=b c'],
      mounts: [Mount.fromSecret('/etc/logins', secret), Mount.fromConfigMap('/etc/settings', settings), Mount.fromSecretData('/etc/own', { a: 'b' })],
      sidecars: [{ name: 'agent', image: 'agent:1' }],
      podTemplate: { spec: { runtimeClassName: 'gvisor' } },
      imagePullPolicy: ImagePullPolicy.ALWAYS,
      limitAllContainers: true,
      driver: { memory: Size.gibibytes(2), cpu: { request: Cpu.millis(500) }, scratch: Scratch.emptyDir(Size.gibibytes(5)), disruptionBudget: true },
      executor: { cores: 2, gpu: { amount: 1 }, scratch: Scratch.onDemandClaim(Size.gibibytes(9), 'ssd'), decommissionGracePeriod: Duration.minutes(2) },
    });
    add(`Features-${deployMode}`, {
      deployMode,
      entrypoint: Entrypoint.pythonCode('print(1)'),
      jars: ['s3a://bucket/a.jar'],
      dependencies,
      dependencyVolumes: [volume, local],
      s3: { endpoint: 'https://s3.example.com', credentials: S3Credentials.fromSecret(secret), caCert: entry('ca') },
      secretSparkConf: { 'spark.db.login': entry('db') },
      kerberos: { principal: 'etl@EXAMPLE.COM', keytab: entry('keytab') },
      authenticationSecret: entry('rpc'),
      eventLog: EventLog.fromUri('s3a://bucket/events'),
      logging: { level: LogLevel.WARN, json: true, executorLogClaim: claim },
      dynamicAllocation: { maxExecutors: 9 },
      prometheus: true,
      networkPolicy: {},
      ui: { ingress: { host: 'ui.example.com' } },
    });
    for (const manager of ['kueue', 'yunikorn', 'volcano'] as const) {
      add(`${manager}-${deployMode}`, { deployMode, queue: Queue[manager]('batch') });
    }
  }
  new SparkHistoryServer(chart, 'History', { cluster, eventLog: EventLog.fromClaim(claim) });
  new SparkConnectServer(chart, 'Connect', { cluster, token: entry('token') });

  const clusters = {
    Old: { image: SparkImage.fromRegistry('spark:3', '3.5.8'), quota: { cpuLimit: Cpu.units(64) } },
    New: { image: SparkImage.companion('spark:4', '4.3.0'), registryCredentials: [{ server: 'example.com', username: 'a', password: 'b' }] },
    Remote: { image, clusterManager: ClusterManager.kubernetes({ apiServer: 'api.example.com', credentials: { token: entry('token') } }) },
    Standalone: { image, clusterManager: ClusterManager.standalone({ authenticationSecret: entry('rpc') }) },
  };
  for (const [id, props] of Object.entries(clusters)) {
    add(`On${id}`, { cluster: new SparkCluster(chart, id, { ...props, edition }) });
  }
  return chart;
}

export function secondChart(edition: Edition): Chart {
  const chart = new Chart(new App(), 'etl', { namespace: 'spark' });
  const secret = Secret.fromSecretName(chart, 'Secret', 'logins');
  const entry = (key: string) => ({ secret, key });
  const claim = PersistentVolumeClaim.fromClaimName(chart, 'Claim', 'state');
  const jar = Entrypoint.jar('local:///opt/app.jar', 'com.example.Main');
  const image = SparkImage.official('4.1.2');

  const cluster = new SparkCluster(chart, 'Spark', { image, edition, retries: 2, sparkConf: { 'spark.jars': 'local:///a.jar' } });
  const add = (id: string, props: Partial<SparkAppProps> = {}) => new SparkApp(chart, id, { cluster, entrypoint: jar, ...props });
  const args = [Parameter.scheduledTime('day', { format: '%F', before: Duration.days(1) }).value, Parameter.text('who', { default: 'a', pattern: '\\w+' }).value];
  const sql = Entrypoint.sql('SELECT :a; SELECT 2', { parameters: { a: 'b' } });

  add('Unset', { unset: ['retries'], replacedConfKeys: ['spark.jars'], sparkConf: { 'spark.jars': 'local:///b.jar' } });
  const hadoopConfigMap = ConfigMap.fromConfigMapName(chart, 'HadoopFiles', 'hadoop');
  const yarn = new SparkCluster(chart, 'Yarn', { image, edition, hadoopConfigMap, clusterManager: ClusterManager.yarn({ queue: 'etl', user: 'etl' }) });
  for (const deployMode of [DeployMode.CLUSTER, DeployMode.CLIENT]) {
    add(`Watched-${deployMode}`, { deployMode, executorStartTimeout: Duration.minutes(5), prometheusOperator: {} });
    add(`Values-${deployMode}`, { deployMode, args });
    add(`Asked-${deployMode}`, { deployMode, args, onDemand: true, maxConcurrentRuns: 4 })
      .grantRun(ServiceAccount.fromServiceAccountName(chart, `Caller-${deployMode}`, 'airflow'));
    const nightly = { deployMode, args, schedule: Cron.daily(), timeZone: 'Europe/Berlin' };
    add(`Totals-${deployMode}`, { ...nightly, after: [add(`Load-${deployMode}`, nightly)] });
    add(`Sql-${deployMode}`, { deployMode, entrypoint: sql });
    add(`Yarn-${deployMode}`, { deployMode, cluster: yarn, entrypoint: Entrypoint.pythonCode('print(1)') });
  }

  const catalogs = [
    Catalog.icebergRest('rest', { uri: 'https://catalog.example.com', token: entry('token') }),
    Catalog.icebergJdbc('jdbc', { uri: 'jdbc:postgresql://db/iceberg', warehouse: 's3://bucket/lake', user: 'etl', password: entry('db') }),
    Catalog.icebergHive('hive', { uri: 'thrift://metastore:9083' }),
    Catalog.hiveMetastore({ uri: 'thrift://metastore:9083' }),
    Catalog.delta(),
  ];
  // V3 asks for a region.
  const s3 = { credentials: S3Credentials.fromSecret(secret), region: edition === Edition.V3 ? 'eu-west-1' : undefined };
  for (const version of ['3.5.8', '4.0.1', '4.1.2']) {
    const lake = new SparkCluster(chart, `Lake-${version}`, { image: SparkImage.official(version), edition, catalogs, s3 });
    add(`Tables-${version}`, { cluster: lake, entrypoint: sql });
  }
  new SparkThriftServer(chart, 'Thrift', { cluster, users: { ada: entry('ada') } });
  new SparkStreamingApp(chart, 'OnClaim', { cluster, entrypoint: jar, checkpoint: Checkpoint.fromClaim(claim), ui: {} });
  new SparkStreamingApp(chart, 'OnUri', { cluster, entrypoint: jar, checkpoint: Checkpoint.fromUri('hdfs://namenode/clicks') });
  new SparkStreamingApp(chart, 'Unnamed', { cluster, entrypoint: jar });
  return chart;
}

/** Calls `use` with a folder that has a Python project, and a jar on each side of what manifests can hold. */
function withCode(use: (folder: string) => void): void {
  const folder = mkdtempSync(join(tmpdir(), 'cdk8s-spark-'));
  try {
    mkdirSync(join(folder, 'jobs', 'shop'), { recursive: true });
    writeFileSync(join(folder, 'jobs', 'shop', 'load.py'), 'print("loading")\n'.repeat(9));
    writeFileSync(join(folder, 'small.jar'), 'PK'.repeat(100));
    writeFileSync(join(folder, 'large.jar'), 'PK'.repeat(200_000));
    use(folder);
  } finally {
    rmSync(folder, { recursive: true });
  }
}

export function thirdChart(edition: Edition): Chart {
  const chart = new Chart(new App(), 'etl', { namespace: 'spark' });
  const secret = Secret.fromSecretName(chart, 'Secret', 'logins');
  const entry = (key: string) => ({ secret, key });
  const onClaim = SharedFolder.fromClaim(PersistentVolumeClaim.fromClaimName(chart, 'Claim', 'shared'));
  const entrypoint = Entrypoint.jar('local:///opt/app.jar', 'com.example.Main');
  const image = SparkImage.official('4.1.2');

  const cluster = new SparkCluster(chart, 'Spark', { image, edition, assetStore: onClaim });
  const add = (id: string, props: Partial<SparkAppProps>) => new SparkApp(chart, id, { cluster, entrypoint, ...props });
  const onePod = new SparkCluster(chart, 'Local', { image, edition, clusterManager: ClusterManager.local() });
  const inGoogle = SharedFolder.fromUri('gs://lake/spark');

  add('OnePod', { cluster: onePod, engine: Engine.comet() });
  add('Submitted', { useSparkSubmit: true, preventEviction: false });
  for (const deployMode of [DeployMode.CLUSTER, DeployMode.CLIENT]) {
    const notifications = [Notification.slack(entry('slack'), { onLate: true }), Notification.webhook(entry('hook'))];
    add(`Told-${deployMode}`, { deployMode, notifications, expectedDuration: Duration.hours(1) });
    add(`Kept-${deployMode}`, { deployMode, logArchive: onClaim, warehouse: onClaim });
    add(`Google-${deployMode}`, { deployMode, gcs: { credentials: GcsCredentials.serviceAccountKey(entry('google')) }, logArchive: inGoogle });
    add(`Azure-${deployMode}`, { deployMode, azure: { credentials: AzureCredentials.accountKey(entry('azure')) } });
    add(`Routed-${deployMode}`, { deployMode, ui: { route: { gateway: 'web', host: 'ui.example.com', path: '/spark/a' } } });
    withCode((folder) => {
      add(`Project-${deployMode}`, { deployMode, entrypoint: Entrypoint.pythonProject(join(folder, 'jobs'), 'shop.load') });
      for (const size of ['small', 'large']) {
        add(`Jar-${size}-${deployMode}`, { deployMode, entrypoint: Entrypoint.jarFile(join(folder, `${size}.jar`), 'a.Main') });
      }
    });
  }
  for (const version of ['3.5.8', '4.0.1', '4.1.2']) {
    const libraries = { dependencies: [Dependency.s3Libraries()], gcs: {}, engine: Engine.comet() };
    add(`Libraries-${version}`, { image: SparkImage.official(version), ...libraries });
  }
  return chart;
}

/** An object's name, which holds its hash, with its selector and the revision that it fills. */
export function identityOf({ kind, metadata, spec }: any): string {
  const given = spec?.selector ?? spec?.podSelector ?? {};
  const selector = given.matchExpressions?.map(({ key, operator, values }: any) => `${key} ${operator} ${values}`)
    ?? Object.entries(given.matchLabels ?? given).map((pair) => pair.join('='));
  const revision = spec?.template?.spec.containers[0].command.filter((word: string) => word.startsWith('--revision=')) ?? [];
  return [kind, metadata.name, ...selector, ...revision].join(' ');
}

/** The same, with the checkpoint that a stream locks and the folder that it is in. */
export function identityWithCheckpoint(manifest: any): string {
  const lock = manifest.spec?.template?.metadata.labels['cdk8s-spark/checkpoint'];
  const location = /^spark\.sql\.streaming\.checkpointLocation=.*/m.exec(manifest.data?.['spark.properties'] ?? '') ?? [];
  const mount = lock && manifest.spec.template.spec.containers[0].volumeMounts.find(({ mountPath }: any) => mountPath === '/var/spark/checkpoint');
  return [identityOf(manifest), ...[lock, mount?.subPath].filter(Boolean), ...location].join(' ');
}
