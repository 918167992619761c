import { ApiObject, App, Chart, Cron, Duration, JsonPatch, Size } from 'cdk8s';
import {
  ConcurrencyPolicy, ConfigMap, Cpu, EnvValue, ImagePullPolicy, k8s, PersistentVolumeAccessMode, PersistentVolumeClaim, Secret,
  ServiceAccount,
} from 'cdk8s-plus-27';
import type * as Library from '../../src';

/** A program written against a release, from 1. The same numbers make the same choices with any library. */
export function randomChart(spark: typeof Library, numbers: number[], release: number = 1): App {
  let drawn = 0;
  const below = (limit: number) => numbers[drawn++ % numbers.length] % limit;
  const pick = <T>(...choices: T[]) => choices[below(choices.length)];
  /** Each prop is given once in `odds` times. */
  const some = (odds: number, props: Record<string, () => unknown>): any =>
    Object.fromEntries(Object.entries(props).filter(() => below(odds) === 0).map(([name, value]) => [name, value()]));
  const text = () => pick('plain', 'two words', '$(X) $$', '${HOME}', 'é "q" \\', 'no', 'a\nb', '');
  const sinceSecond = <T extends object>(props: T) => (release >= 2 ? props : {});

  const app = new App({ resolvers: pick([], [], [{ resolve: () => undefined }]) });
  const chart = new Chart(app, pick('etl', '2024 Daily_Sales'), some(2, {
    namespace: () => 'spark', labels: () => ({ team: 'data' }), disableResourceNameHashes: () => true,
  }));
  const secret = Secret.fromSecretName(chart, 'Secret', 'logins');
  const entry = (key: string) => ({ secret, key });
  const claim = PersistentVolumeClaim.fromClaimName(chart, 'Claim', 'data');
  const settings = new ConfigMap(chart, 'Settings', { metadata: { name: 'settings' }, data: { colour: text() } });
  let count = 0;

  const placement = {
    labels: () => ({ [pick('a', 'b')]: pick('x', 'y') }),
    annotations: () => ({ 'example.com/note': text() }),
    nodeSelector: () => ({ pool: pick('spot', 'fixed') }),
    tolerations: () => [{ key: pick('spot', 'gpu'), operator: 'Exists' }],
    affinity: () => ({ nodeAffinity: { requiredDuringSchedulingIgnoredDuringExecution: { nodeSelectorTerms: [{ matchExpressions: [{ key: 'a', operator: 'Exists' }] }] } } }),
    priorityClassName: () => pick('high', 'low'),
    securityContext: () => pick<object>({ user: 1000, fsGroup: 2000 }, { platformAssignedUser: true }, { readOnlyRootFilesystem: false }),
  };
  const pod = {
    ...placement,
    envVariables: () => ({ [pick('A', 'B', 'PYTHONPATH')]: EnvValue.fromValue(text()), C: pick(EnvValue.fromSecretValue(entry('c')), EnvValue.fromConfigMap(settings, 'colour')) }),
    secretVariables: () => ({ S: text() }),
    envFromSecrets: () => [secret],
    envFromConfigMaps: () => [settings],
    mounts: () => [pick(
      spark.Mount.fromSecret(`/m/${count++}`, secret), spark.Mount.fromConfigMap(`/m/${count++}`, settings),
      spark.Mount.fromClaim(`/m/${count++}`, claim, { subPath: 'a' }), spark.Mount.fromSecretData(`/m/${count++}`, { a: 'b' }),
      spark.Mount.fromEmptyDir(`/m/${count++}`, { sizeLimit: Size.gibibytes(1) }),
      spark.Mount.fromVolume(`/m/${count++}`, { name: `v${count}`, projected: { sources: [{ configMap: { name: settings.name } }] } }),
    )],
    scratch: () => pick(spark.Scratch.emptyDir(Size.gibibytes(5)), spark.Scratch.memory(Size.gibibytes(1)), spark.Scratch.onDemandClaim(Size.gibibytes(9), 'ssd')),
    javaOptions: () => [pick('-Da=b c', '-Db=$1', '-Xss4m')],
    initContainers: () => [{ name: 'prepare', image: 'tools:1', args: [text()] }],
    sidecars: () => [{ name: 'agent', image: 'agent:1', resources: { limits: { memory: k8s.Quantity.fromString('64Mi') } } }],
    topologySpreadConstraints: () => [{ maxSkew: 1, topologyKey: 'zone', whenUnsatisfiable: 'ScheduleAnyway' }],
    podTemplate: () => ({ spec: { hostIpc: false, terminationGracePeriodSeconds: 9, containers: [{ name: 'spark', env: [{ name: 'T', value: 't' }] }] } }),
  };
  const role = {
    ...pod,
    cores: () => pick(1, 2),
    memory: () => Size.mebibytes(pick(512, 1000)),
    memoryOverhead: () => Size.mebibytes(500),
    cpu: () => ({ request: Cpu.millis(500), limit: pick(undefined, Cpu.units(2)) }),
    gpu: () => ({ amount: 1 }),
  };
  const dependencies = () => [
    spark.Dependency.url('https://example.com/a.jar', { sha256: 'a'.repeat(64), credentials: { token: entry('token') } }),
    spark.Dependency.command(['touch', 'files/a']), spark.Dependency.fromImage('tools:1', ['/b.jar']), spark.Dependency.pip('humanize==4.11.0'),
    spark.Dependency.maven('org.postgresql:postgresql:42.7.4'), spark.Dependency.s3Libraries(), spark.Dependency.file(`${__dirname}/../../LICENSE`),
  ].filter((_, at) => below(3) === 0 || at === drawn % 7).concat(spark.Dependency.maven('a:b:1'));
  const anywhere = {
    sparkConf: () => some(3, {
      'spark.sql.shuffle.partitions': () => pick('8', '48'),
      'spark.sql.extensions': () => pick('a.B', 'c.D'),
      'spark.jars.packages': () => pick('a:b:1', 'c:d:2'),
      'spark.driver.extraClassPath': () => pick('/a/*', '/b/*'),
      'spark.executorEnv.FROM_CONF': text,
      'spark.kubernetes.driverEnv.FROM_CONF': text,
    }),
    hadoopConf: () => ({ 'dfs.replication': pick('1', '2') }),
    secretSparkConf: () => ({ 'spark.db.login': entry('db') }),
    imagePullPolicy: () => ImagePullPolicy.ALWAYS,
    imagePullSecrets: () => [secret],
    s3: () => ({ endpoint: 'https://s3.example.com', credentials: pick(spark.S3Credentials.fromSecret(secret), spark.S3Credentials.anonymous()) }),
    eventLog: () => pick(spark.EventLog.fromUri('s3a://bucket/events'), spark.EventLog.fromClaim(claim)),
    limitAllContainers: () => true,
    retries: () => below(3),
    activeDeadline: () => Duration.hours(1),
    startTimeout: () => Duration.minutes(3),
    waitTimeout: () => Duration.hours(2),
    ttlAfterFinished: () => Duration.days(1),
    prometheus: () => true,
    dynamicAllocation: () => ({ maxExecutors: 9, idleTimeout: Duration.seconds(30) }),
    ...sinceSecond({ replacedConfKeys: () => [pick('spark.sql.extensions', 'spark.driver.extraClassPath')] }),
  };
  const catalogs = () => [
    spark.Catalog.icebergRest('rest', { uri: 'https://catalog.example.com', token: entry('token'), runtime: [] }),
    spark.Catalog.icebergJdbc('jdbc', { uri: 'jdbc:postgresql://db/a', warehouse: pick('s3://a/lake', '/lake') }),
    spark.Catalog.icebergHive('hive', { uri: 'thrift://metastore:9083' }),
    spark.Catalog.hiveMetastore({ uri: 'thrift://metastore:9083', warehouse: pick(undefined, 'hdfs://a/tables') }),
    spark.Catalog.delta(),
  ].filter(() => below(3) === 0);
  const onKubernetes = {
    ...pod,
    ...anywhere,
    dependencies,
    fetch: () => ({ retries: 1, mavenRepositories: [{ url: 'https://maven.example.com' }], caCert: entry('ca') }),
    hadoopConfigMap: () => settings,
    kerberos: () => ({ principal: 'etl@EXAMPLE.COM', keytab: entry('keytab') }),
    logging: () => ({ level: spark.LogLevel.WARN, json: pick(true, false), executorLogClaim: pick(undefined, claim) }),
    driver: () => some(5, { ...role, disruptionBudget: () => true }),
    executor: () => some(5, {
      ...role, instances: () => pick(1, 3), offHeapMemory: () => Size.gibibytes(1), decommissionGracePeriod: () => Duration.minutes(2),
    }),
    allocationBatchSize: () => 7,
    queue: () => spark.Queue[pick('kueue', 'yunikorn', 'volcano' as const)]('batch'),
    authenticationSecret: () => entry('rpc'),
    networkPolicy: () => ({ peers: [{ podSelector: { matchLabels: { a: 'b' } } }] }),
    deployMode: () => pick(spark.DeployMode.CLIENT, spark.DeployMode.CLUSTER),
    ...sinceSecond({ catalogs, prometheusOperator: () => ({}), executorStartTimeout: () => Duration.minutes(5) }),
  };
  // A driver on YARN has no pod to scrape or to mount a claim in.
  const { prometheus: _prometheus, eventLog: _eventLog, ...withoutPod } = anywhere;
  const onYarn = { ...withoutPod, catalogs, deployMode: onKubernetes.deployMode };

  const yarn = release >= 2 && below(6) === 0;
  const native = !yarn && below(6) > 0;
  const shared = native ? onKubernetes : yarn ? onYarn : anywhere;
  const cluster = new spark.SparkCluster(chart, 'Spark', {
    image: pick(spark.SparkImage.official('4.1.2'), spark.SparkImage.fromRegistry('spark:3', '3.5.8'),
      // The second release knows no table formats for 4.3.
      spark.SparkImage.companion('spark:4', release >= 2 ? pick('4.0.1', '4.1.2', '4.3.0') : '4.3.0')),
    clusterManager: native
      ? pick(undefined, undefined, spark.ClusterManager.kubernetes({ apiServer: 'api.example.com', credentials: { token: entry('token') } }))
      : pick(spark.ClusterManager.standalone({ authenticationSecret: entry('rpc') }), spark.ClusterManager.external('spark://master')),
    ...sinceSecond({ edition: pick(undefined, spark.Edition?.V2, spark.Edition?.V2) }),
    ...yarn && {
      clusterManager: spark.ClusterManager.yarn(some(2, { queue: () => 'etl', user: () => 'etl' })),
      hadoopConfigMap: settings,
    },
    ...some(9, shared),
    ...some(5, {
      quota: () => ({ cpuLimit: Cpu.units(99), memory: Size.gibibytes(99) }),
      limitRange: () => ({ defaultMemory: { limit: Size.gibibytes(1) }, maxCpu: Cpu.units(9) }),
      registryCredentials: () => [{ server: 'example.com', username: 'a', password: 'b' }],
    }),
  });
  const volume = new spark.DependencyVolume(chart, 'Jars', {
    cluster,
    size: Size.gibibytes(2),
    dependencies: dependencies(),
    ...some(4, { hostPath: () => ({ path: '/data' }), accessMode: () => PersistentVolumeAccessMode.READ_WRITE_ONCE, keepRevisions: () => 2, runId: text }),
  });
  const value = () => pick(
    spark.Parameter.scheduledTime('day', { format: '%F', before: Duration.days(1) }),
    spark.Parameter.text('who', { default: 'a', pattern: '\\w+' }),
  ).value;
  const sql = () => pick(
    spark.Entrypoint.sql("SELECT 'é'; /* a */ SELECT '${day}'"),
    spark.Entrypoint.sql('SET a = 1; SELECT ${a}, :b', { parameters: { b: pick(value(), text()) } }),
  );
  const oneOff: Library.SparkApp[] = [];
  const zone = pick(undefined, 'Europe/Berlin');
  const daily: Library.SparkApp[] = [];
  for (const id of ['First', 'Second', 'Third']) {
    const scheduled = below(4) === 0;
    const onDemand = release >= 2 && !scheduled && below(4) === 0;
    const application = new spark.SparkApp(chart, id, {
      cluster,
      entrypoint: pick(
        spark.Entrypoint.jar(pick('/opt/app.jar', 'https://example.com/app.jar', 's3a://bucket/app.jar'), 'com.example.Main'),
        spark.Entrypoint.fromClassPath('com.example.Main'), spark.Entrypoint.python('/opt/main.py'), spark.Entrypoint.pythonCode('print(1)'),
      ),
      ...some(7, shared),
      ...some(4, {
        name: () => id.toLowerCase(),
        args: () => [text(), text()],
        jars: () => [pick('/opt/b.jar', 's3a://bucket/b.jar')],
        files: () => [pick('/opt/a.conf', 'https://example.com/a.conf')],
        archives: () => ['https://example.com/env.tgz#env'],
        ui: () => (yarn ? undefined : pick({}, { ingress: { host: 'ui.example.com' } })),
        dependencyVolumes: () => (native ? [volume] : []),
      }),
      ...release >= 2 && some(5, { args: () => [text(), value()], unset: () => [pick('retries', 'executor')] }),
      ...release >= 2 && below(4) === 0 && { entrypoint: sql(), args: undefined },
      ...scheduled && {
        schedule: Cron.daily(),
        ...release >= 2
          ? { timeZone: zone, ...some(2, { after: () => [...daily] }) }
          : some(2, { timeZone: () => 'Europe/Berlin', concurrencyPolicy: () => ConcurrencyPolicy.ALLOW }),
      },
      ...onDemand && { onDemand, ...some(2, { maxConcurrentRuns: () => 3, timeZone: () => 'Asia/Tokyo' }) },
      ...!scheduled && !onDemand && some(3, { runId: text, after: () => [...oneOff], suspend: () => true }),
    });
    if (scheduled) {
      daily.push(application);
    } else if (onDemand) {
      application.grantRun(ServiceAccount.fromServiceAccountName(chart, `${id}Caller`, 'airflow'));
    } else {
      oneOff.push(application);
      if (below(6) === 0) {
        ApiObject.of(application).addJsonPatch(JsonPatch.add('/spec/template/spec/hostname', 'patched'));
      }
    }
  }
  if (below(4) === 0) {
    new spark.SparkHistoryServer(chart, 'History', { cluster, eventLog: spark.EventLog.fromClaim(claim), ...some(4, placement) });
    new spark.SparkConnectServer(chart, 'Connect', { cluster, allowUnauthenticated: true, ...some(4, placement) });
  }
  if (release >= 2 && below(3) === 0) {
    const onClaim = spark.Checkpoint.fromClaim(claim, pick(undefined, 'a/'));
    const elsewhere = spark.Checkpoint.fromUri(pick('hdfs://namenode/clicks/', 'file:///tmp/clicks'));
    new spark.SparkStreamingApp(chart, 'Stream', {
      cluster,
      entrypoint: spark.Entrypoint.pythonCode('print(1)'),
      checkpoint: pick(undefined, elsewhere, native ? onClaim : elsewhere),
      ...some(4, { ...placement, runId: text, suspend: () => true, terminationGracePeriod: () => Duration.minutes(2) }),
    });
  }
  if (release >= 2 && below(5) === 0) {
    new spark.SparkThriftServer(chart, 'Thrift', { cluster, users: { ada: entry('ada') }, ...some(4, placement) });
  }
  return app;
}
