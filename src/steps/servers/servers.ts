import type { Duration } from 'cdk8s';
import type { SecretValue } from 'cdk8s-plus-27';
import { refuse } from '../../checks/errors';
import { SecretKey, secretKeyIn } from '../../checks/references';
import { eachEntry, flag, seconds } from '../../checks/values';
import type { UiOptions } from '../../model/feature-options';
import { reachEventLog } from '../../plan/event-log';
import { masterAuthentication } from '../../plan/master-secret';
import { service } from '../../plan/objects';
import { MOUNTS, WORK_DIR } from '../../plan/paths';
import type { Plan, Step } from '../../plan/plan';
import { DYNAMIC, isDynamic, sizeOf } from '../../plan/queries';
import { addWebAddress } from '../../plan/web-address';
import { PORTS } from '../../spark/keys';
import { atLeast } from '../../spark/versions';

/** The first port is the one that says whether the server is ready. */
function serve(plan: Plan, ports: Record<string, number>): void {
  const { main } = plan.driver;
  main.ports = Object.entries(ports).map(([name, containerPort]) => ({ name, containerPort }));
  main.readinessProbe = { tcpSocket: { port: main.ports[0].name }, periodSeconds: 5 };
  plan.objects.Service = service(plan, plan.name, ports);
}

/** Spark's limit on a result, in MiB, whatever the heap. */
const MAX_RESULT_MIB = 1024;

/** Spark's defaults suit a driver that ends, and that has one user. */
function serveManyQueries({ settings }: Plan): void {
  if (isDynamic(settings) && settings.uses('freesShuffleExecutors')) {
    // A server's sessions refer to their shuffles for hours, and executors would stay for them.
    const idle = settings.conf.get(`${DYNAMIC}.executorIdleTimeout`) ?? '60s';
    // Without a unit, Spark takes the one for seconds and the other for milliseconds.
    settings.defaults({ [`${DYNAMIC}.shuffleTracking.timeout`]: /\d$/.test(idle) ? `${idle}s` : idle });
  }
  if (settings.uses('limitsServerResults')) {
    // The driver holds a result more than once while it reads it.
    const mebibytes = Math.min(Math.floor(sizeOf(settings, 'spark.driver.memory')! / 4), MAX_RESULT_MIB);
    settings.defaults({ 'spark.driver.maxResultSize': `${mebibytes}m` });
  }
}

/** A daemon has no cluster manager, but spark-submit wants one named. */
function withoutManager(plan: Plan): void {
  plan.driver.options.push('--master=local');
}

export function historyServer(options: UiOptions & { retention?: Duration }): Step {
  return (plan) => {
    const folder = reachEventLog(plan) ?? refuse('eventLog', 'is missing; set it here or on the SparkCluster');
    const maxAge = options.retention ? `${seconds(options.retention, 'retention')}s` : undefined;
    withoutManager(plan);
    plan.settings.claim('spark.history.fs.logDirectory', folder, 'eventLog');
    plan.settings.defaults({ 'spark.history.fs.cleaner.enabled': maxAge && true, 'spark.history.fs.cleaner.maxAge': maxAge });
    const port = Number(plan.settings.conf.get('spark.history.ui.port') ?? PORTS.history);
    serve(plan, { http: port });
    addWebAddress(plan, { name: plan.name, port }, options, '', '');
  };
}

export function connectServer(token: SecretKey | undefined): Step {
  return (plan) => {
    const { settings, image } = plan;
    if (!atLeast(image.sparkVersion, '3.4') || (token && !atLeast(image.sparkVersion, '4.0'))) {
      refuse('image', `has Spark ${image.sparkVersion}, but Spark Connect came with 3.4 and its token with 4.0; use Spark 4, or allowUnauthenticated`);
    }
    if (settings.conf.has('spark.connect.grpc.binding.port')) {
      refuse("sparkConf['spark.connect.grpc.binding.port']", `is set by the library; remove it, and connect to port ${PORTS.connect}`);
    }
    if (token) {
      settings.secretConf.set('spark.connect.authenticate.token', token);
    }
    serveManyQueries(plan);
    serve(plan, { grpc: PORTS.connect });
  };
}

const HIVE = 'hive.server2';

function passwords({ settings, driver, namespace }: Plan, users: Record<string, SecretValue>): void {
  const files = eachEntry(users, 'users', (password, prop, name): [string, SecretKey] => (/^\w[\w.-]{0,62}$/.test(name)
    ? [name, secretKeyIn(namespace, password, prop)]
    : refuse(prop, 'has an invalid name; use at most 63 letters, digits, dashes, underscores and dots')));
  if (files.length === 0) {
    refuse('users', 'is empty, so nobody could log in; give a user and the Secret entry of its password');
  }
  driver.mountSecrets('cdk8s-users', Object.fromEntries(files), `${MOUNTS}/users`);
  settings.conf.set(`spark.hadoop.${HIVE}.authentication`, 'CUSTOM');
  settings.conf.set(`spark.hadoop.${HIVE}.custom.authentication.class`, 'cdk8s.spark.Passwords');
}

/** Hive's login classes make a configuration of their own, which has what `--hiveconf` sets and nothing of Spark's. */
function repeatLoginSettings({ settings, driver }: Plan): void {
  for (const [key, value] of settings.conf) {
    const name = /^spark\.(?:hadoop\.)?(hive\.server2\.(?:custom\.)?authentication\..+)$/.exec(key)?.[1];
    driver.options.push(...name ? ['--arg=--hiveconf', `--arg=${name}=${value}`] : []);
  }
}

export function thriftServer(options: { users?: Record<string, SecretValue>; allowUnauthenticated?: boolean }): Step {
  return (plan) => {
    const { settings } = plan;
    const given = (name: string): string[] => [`spark.${HIVE}.${name}`, `spark.hadoop.${HIVE}.${name}`].filter((key) => settings.conf.has(key));
    for (const key of ['thrift.port', 'transport.mode'].flatMap(given)) {
      settings.about(key, (prop) => refuse(prop, `is set by the library; remove it, and connect to port ${PORTS.thrift} in binary mode`));
    }
    const [own] = given('authentication');
    const ways = [
      options.users != null && 'users',
      flag(options.allowUnauthenticated, 'allowUnauthenticated') && 'allowUnauthenticated',
      own && (options.users != null || !/^(none|nosasl)$/i.test(settings.conf.get(own)!)) && own,
    ].filter(Boolean) as string[];
    if (ways.length !== 1) {
      refuse(ways[0] ?? 'users', ways.length > 0 ? `is set together with ${ways[1]}; keep one of the two`
        : 'is missing, and whoever reaches the server can run code in it; give users with passwords from a Secret, or set allowUnauthenticated');
    }
    if (options.users != null) {
      passwords(plan, options.users);
    }
    repeatLoginSettings(plan);
    // Spark cannot act as each user, and Hive would make Hadoop try.
    settings.defaults({ [`spark.hadoop.${HIVE}.enable.doAs`]: false });
    serveManyQueries(plan);
    serve(plan, { thrift: PORTS.thrift });
  };
}

export function standaloneMaster(plan: Plan): void {
  withoutManager(plan);
  masterAuthentication(plan);
  // Neither the REST server nor the UI's kill button asks for the secret.
  plan.settings.defaults({ 'spark.master.rest.enabled': false, 'spark.ui.killEnabled': false });
  serve(plan, { spark: PORTS.master, http: PORTS.masterUi });
}

export function standaloneWorker(plan: Plan): void {
  withoutManager(plan);
  masterAuthentication(plan);
  plan.driver.setVariable('SPARK_WORKER_DIR', WORK_DIR);
  // The master's own address changes with its pod; the Service's does not.
  plan.settings.defaults({ 'spark.worker.preferConfiguredMasterAddress': true, 'spark.worker.cleanup.enabled': true });
}
