import { existsSync, readFileSync, writeFileSync } from 'fs';
import { join } from 'path';
import { Chart, Cron, Duration, Size } from 'cdk8s';
import { EnvValue } from 'cdk8s-plus-27';
import { Hadoop, NODE_NAME } from './hadoop';
import { Catalog, ClusterManager, DeployMode, Edition, Entrypoint, Parameter, SparkApp, SparkAppProps, SparkCluster, SparkClusterProps } from '../../../src';
import { image, lab, PROBE_JAR, probeReport, scenario, setting, Space, sparkState, THRIFTY, until } from '../harness';
import { BUILD_TIME, sparkHome } from '../harness/programs';
import { minuteOf, startRun } from '../harness/runs';
import { eventsOf, evict, inPod, statusOf } from '../harness/steering';
import { openRepositories } from '../scenarios/dependency-support';

const AWKWARD = ['a "b" \'c\' \\n \\\\ \\', '$HOME $(id) `id` $$ ${HOME} * &', '{{HOME}} {"a":{"b":1}} <CPS> <LOG_DIR> é😀\n', ''];

/** Counts, and then waits for a file on the node that holds the code to end with. */
const GATED = Entrypoint.pythonCode(`
import os, sys, time
from pyspark import SparkContext
print("COUNT", SparkContext().range(7).count())
open(sys.argv[1] + ".reached", "w").close()
while not os.path.exists(sys.argv[1]):
    time.sleep(0.2)
code = int(open(sys.argv[1]).read())
os.remove(sys.argv[1] + ".reached")
os.remove(sys.argv[1])
if code:
    raise KeyError("no such table")
`);

function suite(secure: boolean, scenarios: (hadoop: Hadoop, onYarn: typeof make) => void) {
  const hadoop = new Hadoop(secure);

  async function make(space: Space, props: Partial<SparkAppProps>, major: 3 | 4 = 4, more = (_: Chart): Partial<SparkClusterProps> => ({})) {
    const secret = await space.secret('login', { keytab: readFileSync(setting('LAB_KRB5_KEYTAB')), word: 'hush-0123' });
    const chart = space.chart();
    const kerberos = { principal: setting('LAB_KRB5_PRINCIPAL'), keytab: { secret: secret(chart), key: 'keytab' }, krb5ConfFile: setting('LAB_KRB5_CONF') };
    const given = more(chart);
    const cluster = new SparkCluster(chart, 'Spark', {
      edition: Edition.V2,
      image: image(major),
      clusterManager: ClusterManager.yarn({ queue: 'etl', user: secure ? undefined : 'etl' }),
      hadoopConfigMap: given.hadoopConfigMap ?? hadoop.configMap(chart),
      kerberos: secure ? kerberos : undefined,
      submitter: { podTemplate: { spec: { hostAliases: [{ ip: hadoop.host, hostnames: [NODE_NAME] }] } } },
      driver: { memory: Size.mebibytes(512) },
      executor: { memory: Size.mebibytes(512), instances: 1 },
      javaOptions: [...THRIFTY.javaOptions, ...secure && !props.deployMode && !given.clusterManager ? [`-Djava.security.krb5.conf=${setting('LAB_KRB5_CONF')}`] : []],
      // Spark would upload its jars for each run.
      sparkConf: { 'spark.yarn.jars': `local:${await sparkHome(image(major).sparkVersion)}/jars/*` },
      secretSparkConf: { 'spark.own.word': { secret: secret(chart), key: 'word' } },
      ...given,
    });
    return new SparkApp(chart, 'Probe', { cluster, name: space.namespace, entrypoint: PROBE_JAR, ...props });
  }

  describe(secure ? 'with Kerberos' : 'without Kerberos', () => {
    beforeAll(() => hadoop.start(), BUILD_TIME);
    afterAll(() => hadoop.stop());
    scenarios(hadoop, make);
  });
}

function gate(space: Space) {
  const file = join(space.folder, 'gate');
  return {
    props: { entrypoint: GATED, args: [file] },
    reached: () => until('the gate', () => existsSync(`${file}.reached`) && !existsSync(file)),
    open: (code: number) => writeFileSync(file, String(code)),
  };
}

const results = async (hadoop: Hadoop, space: Space) => (await hadoop.applications(space.namespace)).map(({ finalStatus }) => finalStatus);

function guarantees(hadoop: Hadoop, onYarn: (space: Space, props: Partial<SparkAppProps>) => Promise<SparkApp>) {
  scenario('a submit pod waits without a JVM, its replacements follow the same application, and a retry is the only second', { lab: true }, async (space) => {
    const { props, reached, open } = gate(space);
    const app = await onYarn(space, { ...props, retries: 1 });
    await space.apply(app);
    await reached();
    let pod = await space.pod('submitter');
    const { id } = await statusOf(space, app.jobName, ({ state }) => state === 'Running');
    expect(await inPod(space, pod, 'ps', '-e', '-o', 'comm=')).not.toContain('java');

    for (const blow of [() => evict(space, pod.metadata.name), () => inPod(space, pod, 'kill', '1')]) {
      await blow();
      const { uid } = pod.metadata;
      pod = await space.pod('submitter', (each) => sparkState(each).running && each.metadata.uid !== uid);
      await space.logged(app, `following ${id}`);
    }
    expect(await results(hadoop, space)).toEqual(['UNDEFINED']);

    open(1);
    await reached();
    open(0);
    expect([await space.outcome(app), await results(hadoop, space)]).toEqual(['Complete', ['FAILED', 'SUCCEEDED']]);
    expect((await eventsOf(space, app.jobName)).filter(({ reason }) => reason === 'Retrying').map(({ message }) => message))
      .toEqual([`DriverFailed: ${hadoop.secure ? `${id} failed: User application exited with status 1` : "the driver failed with exit code 1: KeyError: 'no such table'"}`]);
    expect(await space.log(app)).toContain(hadoop.secure ? 'yarn logs -applicationId' : 'COUNT 7\n');
    expect(await space.log(app)).not.toContain('REST API does not answer');
  });

  // The Roles go with the manifests, so the pod's last requests may be refused.
  const denied = /get \/apis\/batch|deletecollection|patch .*\.runs$/;
  scenario('deleting the manifests kills the application', { lab: true, denied }, async (space) => {
    const { props, reached } = gate(space);
    const folder = space.synth(await onYarn(space, props));
    await space.kubectl('apply', '-f', folder);
    await reached();
    await space.kubectl('delete', '-f', folder);
    await until('the pod to go', () => space.pods.present.length === 0);
    expect(await results(hadoop, space)).toEqual(['KILLED']);
  });
}

suite(false, (hadoop, onYarn) => {
  guarantees(hadoop, onYarn);

  for (const [major, deployMode] of [[4, undefined], [3, undefined], [4, DeployMode.CLIENT]] as const) {
    scenario(`on Spark ${major} in ${deployMode ?? 'cluster'} mode, a run gets its queue, user, files, secrets, text and parameters`, { lab: true }, async (space) => {
      await space.apply(await onYarn(space, {
        deployMode,
        // One of them uploads Spark itself.
        unset: major === 3 ? ['sparkConf'] : [],
        schedule: Cron.annually(),
        args: [...AWKWARD, Parameter.scheduledTime('day', { format: '%F' }).value, Parameter.text('text', { default: '' }).value],
        files: ['/opt/spark/RELEASE#release'],
        envVariables: { WORDS: EnvValue.fromValue("it's a * & b") },
        sparkConf: { 'spark.probe.env': 'WORDS', 'spark.probe.files': 'release', 'spark.probe.conf': 'spark.own.word' },
      }, major));
      const job = await startRun(space, space.namespace, minuteOf('2026-03-29T22:00Z'), { text: AWKWARD.join() });
      const { args, driver, executor } = await space.report(job);

      expect(args).toEqual([...AWKWARD, '2026-03-29', AWKWARD.join()]);
      expect([driver.env, executor]).toMatchObject([{ WORDS: "it's a * & b" }, {
        user: 'etl', env: { WORDS: "it's a * & b" }, conf: { 'spark.own.word': 'hush-0123' }, files: { release: `Spark ${image(major).sparkVersion}\n` },
      }]);
      const { id } = await statusOf(space, job);
      expect(await hadoop.applications(space.namespace)).toMatchObject([{ id, user: 'etl', queue: 'root.etl', finalStatus: 'SUCCEEDED' }]);
    });
  }

  scenario("a JVM's failure, a kill from outside, a full queue and an unknown one each fail the Job and say so", { lab: true }, async (space) => {
    const failure = async (props: Partial<SparkAppProps>, meanwhile?: (job: string) => Promise<unknown>) => {
      const app = await onYarn(space, props);
      await space.apply(app);
      await meanwhile?.(app.jobName);
      expect(await space.outcome(app)).toBe('Failed');
      const { reason, message } = await statusOf(space, app.jobName);
      return `${reason}: ${message}`;
    };
    expect(await failure({ sparkConf: { 'spark.probe.exit': 'throw' } })).toMatch(/^DriverFailed: application_\w+ failed: User class threw exception: java\.lang\.\w+Exception/);
    const stopped = { sparkConf: { 'spark.yarn.queue': 'stopped' } };
    expect(await failure(stopped, async (job) =>
      hadoop.rest(`apps/${(await statusOf(space, job, ({ id }) => id)).id}/state?user.name=etl`, '-X', 'PUT', '-d', '{"state": "KILLED"}'))).toMatch(/^DriverLost: application_\w+ was killed/);
    expect(await failure({ ...stopped, startTimeout: Duration.seconds(30) })).toMatch(/^DidNotStart: application_\w+ did not start within startTimeout/);
    expect(await failure({ sparkConf: { 'spark.yarn.queue': 'none' } })).toMatch(/^DidNotStart: .*unknown queue: none/);
    expect(await results(hadoop, space)).toEqual(['FAILED', 'KILLED', 'KILLED', 'FAILED']);
  });

  scenario('SQL writes a Delta table on HDFS, and is followed where the REST API cannot be reached', { lab: true }, async (space) => {
    await lab('maven', 'io.delta:delta-spark_2.12:3.3.2');
    const table = `delta.\`hdfs:///user/etl/${space.namespace}\``;
    const app = await onYarn(space, {
      entrypoint: Entrypoint.sql(`CREATE TABLE ${table} USING delta AS SELECT id, :word AS word FROM range(5)`, { parameters: { word: '`a`' } }),
      catalogs: [Catalog.delta()],
      fetch: openRepositories(),
      sparkConf: { 'spark.databricks.delta.snapshotPartitions': '1' },
    }, 3, (chart) => ({ hadoopConfigMap: hadoop.configMap(chart, { 'yarn.resourcemanager.webapp.address': `${hadoop.host}:1` }) }));
    await space.apply(app);
    expect(await space.outcome(app)).toBe('Complete');
    expect(await space.log(app)).toMatch(/REST API does not answer.*yarn logs -applicationId application_/s);
    expect(await hadoop.dfs('-cat', `/user/etl/${space.namespace}/_delta_log/*0.json`)).toMatch(/"numOutputRows":"5".*`a`/s);
  });
});

suite(true, (hadoop, onYarn) => {
  guarantees(hadoop, onYarn);

  const ON_KUBERNETES = () => ({ clusterManager: ClusterManager.kubernetes(), ...THRIFTY });
  for (const [where, major, deployMode] of [['YARN', 3, undefined], ['YARN', 4, DeployMode.CLIENT], ['Kubernetes', 4, undefined], ['Kubernetes', 3, DeployMode.CLIENT]] as const) {
    scenario(`on ${where} in ${deployMode ?? 'cluster'} mode, executors of Spark ${major} read a private file with a delegation token`, { lab: true }, async (space) => {
      const [local, path] = [join(space.folder, 'lines'), `/user/etl/${space.namespace}`];
      writeFileSync(local, 'a\nb\nc\n');
      await hadoop.dfs('-D', 'fs.permissions.umask-mode=077', '-put', local, path);
      await hadoop.dfs('-chown', 'etl', path);
      const app = await onYarn(space, { deployMode, sparkConf: { 'spark.probe.read': `hdfs://${hadoop.host}:8020${path}` } }, major, where === 'YARN' ? undefined : ON_KUBERNETES);
      await space.apply(app);
      expect(await space.outcome(app)).toBe('Complete');
      const log = where === 'YARN' && !deployMode ? hadoop.driverLog((await statusOf(space, app.jobName)).id!) : await space.log(app);
      expect(probeReport(log)).toMatchObject({ lines: 3 });
      expect(log).toContain('HDFS_DELEGATION_TOKEN');
    });
  }
});
