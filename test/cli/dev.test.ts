import { chmodSync, existsSync } from 'fs';
import { dirname, join } from 'path';
import { App, Chart, Cron, JsonPatch, ApiObject, Size } from 'cdk8s';
import { ConfigMap, EnvValue, PersistentVolumeClaim, Secret } from 'cdk8s-plus-27';
import { Fake } from './fake';
import {
  Checkpoint,
  Dependency,
  DependencyVolume,
  DeployMode,
  Edition,
  Entrypoint,
  Mount,
  Notification,
  Parameter,
  SharedFolder,
  SparkApp,
  SparkAppProps,
  SparkCluster,
  SparkClusterProps,
  SparkStreamingApp,
} from '../../src';
import type { Session } from '../../src/cli/commands/common/session';
import * as synth from '../../src/cli/commands/common/synth';
import { codePaths, isReadBySynth, withFreshCode } from '../../src/cli/commands/dev/fresh-code';
import { objectsOfRun } from '../../src/cli/commands/dev/objects';
import { runName, synthesizeTwin } from '../../src/cli/commands/dev/twin';
import { IMAGE, readProperties } from '../support';
import { scratchFiles } from '../support/files';

const write = scratchFiles();
const HOME = dirname(write('.keep', ''));
const CODE = Entrypoint.pythonCode('print(1)');
const DAY = Parameter.scheduledTime('day', { format: '%F' });
const CHECKPOINT = 'spark.sql.streaming.checkpointLocation';

interface Parts {
  chart: Chart;
  cluster: SparkCluster;
  add(name: string, props?: Partial<SparkAppProps>): SparkApp;
}

/** Makes `define` the user's chart, which is synthesized in this process. Returns a plain synth's objects. */
function useChart(define: (parts: Parts) => void, shared: (chart: Chart) => Partial<SparkClusterProps> = () => ({})) {
  const build = (): App => {
    const app = new App({ outdir: join(HOME, 'dist') });
    const chart = new Chart(app, 'shop', { namespace: 'spark', labels: { 'app.kubernetes.io/instance': 'shop' } });
    const props = { name: 'spark', edition: Edition.V3, image: IMAGE, ...shared(chart) };
    const cluster = new SparkCluster(chart, 'Spark', props);
    const add: Parts['add'] = (name, more) => new SparkApp(chart, name, { cluster, name, entrypoint: CODE, ...more });
    define({ chart, cluster, add });
    return app;
  };
  const objectsOf = (app: App): any[][] => JSON.parse(JSON.stringify(app.charts.map((chart) => chart.toJson())));
  jest.spyOn(synth, 'synthesize').mockImplementation(async (_, outdir, variables = {}) => {
    Object.assign(process.env, variables);
    try {
      const app = build();
      expect(app.outdir).toBe(outdir);
      return { outdir, files: objectsOf(app) };
    } finally {
      Object.keys(variables).forEach((name) => delete process.env[name]);
    }
  });
  return objectsOf(build()).flat();
}

/** Runs the command until its Job goes, and then presses Ctrl-C. `made` is all that it had put in the cluster. */
async function tryInCluster(fake: Fake, line: string) {
  const before = new Set(fake.objects);
  let made: any[] = [];
  fake.script = [() => (made = structuredClone(fake.objects.filter((object) => !before.has(object))))];
  const result = await fake.spark(line);
  const job = made.find(({ kind }) => kind === 'Job');
  const config = made.find(({ data }) => data?.['spark.properties'])?.data;
  return { ...result, made, job, config, args: job?.spec.template.spec.containers[0].args as string[] };
}

function clusterWith(objects: any[]): Fake {
  const fake = new Fake();
  objects.forEach((object) => fake.add(object));
  return fake;
}

describe('in a cluster', () => {
  test.each([DeployMode.CLUSTER, DeployMode.CLIENT])(
    'in %s mode it shares no name with the real one',
    async (deployMode) => {
      write('shop/shop/load.py', 'print(1)');
      const real = useChart(({ add, chart }) => {
        const settings = new ConfigMap(chart, 'Settings', { metadata: { name: 'settings' }, data: { a: 'b' } });
        const nightly = { deployMode, schedule: Cron.daily(), args: [DAY.value], retries: 3 };
        add('load', {
          ...nightly,
          entrypoint: Entrypoint.pythonProject(join(HOME, 'shop'), 'shop.load'),
          after: [add('before', nightly)],
          envFromConfigMaps: [settings],
          secretVariables: { TOKEN: 'secret' },
          prometheusOperator: {},
          notifications: [Notification.slack({ secret: Secret.fromSecretName(chart, 'Slack', 'slack'), key: 'url' })],
          logArchive: SharedFolder.fromClaim(PersistentVolumeClaim.fromClaimName(chart, 'Logs', 'logs')),
          ui: { ingress: { host: 'load.example.com' } },
        });
      });
      const fake = clusterWith(real);
      const applied = structuredClone(fake.objects);
      const { code, stderr, made, job, args, config } = await tryInCluster(fake, 'dev load -p day=2026-03-01');

      const name = job.metadata.labels['cdk8s-spark/app'];
      expect(name).toMatch(/^load-dev-/);
      expect(stderr).toContain(
        `Running load as ${name} in the namespace spark. The data and the Secrets are the real ones.`,
      );
      expect(job.metadata.annotations).toEqual({ 'parameter.cdk8s-spark/day': '2026-03-01' });
      expect(job.spec).toMatchObject({ suspend: false, ttlSecondsAfterFinished: 600, activeDeadlineSeconds: 86400 });
      expect(args).toContain(`--app=${name}`);
      expect(args.filter((arg) => /^--(after|scheduled|attempts=4)/.test(arg))).toEqual([]);
      expect(new Set(made.map(({ kind }) => kind))).toEqual(
        new Set(['Job', 'ConfigMap', 'Secret', 'Service', 'Role', 'RoleBinding']),
      );
      for (const { metadata } of made.filter((object) => object !== job)) {
        expect(metadata.name).toContain(name);
        expect(metadata.ownerReferences).toMatchObject([{ uid: job.metadata.uid }]);
        expect(metadata.labels).not.toHaveProperty(['app.kubernetes.io/instance']);
      }
      const named = JSON.stringify([job.spec, Object.values(config)]).replace(/[\\\s]/g, '');
      const configMaps = [...named.matchAll(/"configMap(?:Ref)?":\{[^}]*?"name":"([^"]+)"/g)].map((match) => match[1]);
      expect(configMaps.length).toBeGreaterThan(3);
      expect(made.map(({ metadata }) => metadata.name)).toEqual(expect.arrayContaining(configMaps));
      expect(named).not.toMatch(/spark-code-|notifications|archive\b/);
      expect(JSON.stringify(real.filter(({ kind }) => kind === 'CronJob'))).toContain('notifications');

      expect(code).toBe(130);
      expect(fake.writes.slice(-2)).toEqual([
        `delete pods cdk8s-spark/app=${name}`,
        `delete jobs.batch ${job.metadata.name}`,
      ]);
      expect(fake.objects.slice(0, applied.length)).toEqual(applied);
      expect(existsSync(join(HOME, 'dist'))).toBe(false);
    },
  );

  test("a one-off application waits for nothing, has the chart's patches, and exits as its driver does", async () => {
    useChart(({ add }) => {
      const once = add('once', { after: [add('first')], suspend: true });
      ApiObject.of(once).addJsonPatch(JsonPatch.add('/spec/template/spec/hostname', 'patched'));
    });
    const fake = new Fake();
    let job: any;
    fake.script = [() => (job = fake.end(fake.jobs[0], 'Failed'))];
    expect((await fake.spark('dev once')).code).toBe(3);
    expect(job.spec.template.spec.hostname).toBe('patched');
    expect(job.spec.template.spec.containers[0].args.join()).not.toContain('--after');
    const rules = fake.objects.flatMap((object) => object.rules ?? []);
    expect(rules.flatMap((rule) => rule.resourceNames ?? [])).toEqual([job.metadata.name]);
    expect(fake.jobs).toEqual([]);
  });

  test('it creates only the shared objects that the run names and the cluster lacks', async () => {
    useChart(({ add, chart }) => {
      const secret = (name: string) => new Secret(chart, name, { metadata: { name }, stringData: { a: 'new' } });
      const claim = new PersistentVolumeClaim(chart, 'Lake', {
        metadata: { name: 'lake' },
        storage: Size.gibibytes(1),
      });
      secret('unused');
      add('load', { envFromSecrets: [secret('there')], executor: { mounts: [Mount.fromClaim('/data', claim)] } });
    });
    const fake = clusterWith([{ kind: 'Secret', metadata: { name: 'there' }, stringData: { a: 'old' } }]);
    const { made, stderr } = await tryInCluster(fake, 'dev load');
    const staying = made.filter(({ kind, metadata }) => kind !== 'Job' && !metadata.ownerReferences);
    expect(staying.map(({ metadata }) => metadata.name).sort()).toEqual(['lake', 'spark-driver', 'spark-submitter']);
    expect(stderr).toContain('Created PersistentVolumeClaim lake');
    expect(fake.find('Secret', 'there').stringData.a).toBe('old');
  });

  test('without the right to make Roles it goes on, and without that to make ConfigMaps it leaves nothing', async () => {
    const fake = clusterWith(useChart(({ add }) => add('load', { onDemand: true })));
    fake.denied = /create roles/;
    const { stderr, job } = await tryInCluster(fake, 'dev load');
    expect(stderr).toContain('only the rights that are in the cluster, since you lack the right to create roles');
    expect(job.spec.suspend).toBe(false);

    fake.denied = /create configmaps/;
    expect(await fake.spark('dev load')).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('create configmaps'),
    });
    expect(fake.jobs).toEqual([]);
  });

  test('--one-pod leaves out what is for executors, and says so', async () => {
    const props = {
      executor: { instances: 5 },
      driver: { cores: 3 },
      sparkConf: { 'spark.kubernetes.allocation.batch.size': '2' },
    };
    useChart(
      ({ add }) => add('load', props),
      () => ({ deployMode: DeployMode.CLUSTER }),
    );
    const { stderr, args, config } = await tryInCluster(new Fake(), 'dev load --one-pod');
    expect(args).toContain('--master=local[3]');
    expect(Object.keys(config)).toEqual(['spark.properties']);
    expect(stderr).toContain('one pod: deployMode, executor.instances, spark.kubernetes.allocation.batch.size\n');
  });

  test.each(['stream', 'batch'])(
    'a %s gets an empty checkpoint, and neither the real one nor its lock',
    async (kind) => {
      const location = 'hdfs://lake/real-checkpoint';
      useChart(({ add, chart, cluster }) => {
        const stream = { cluster, name: 'clicks', entrypoint: CODE, checkpoint: Checkpoint.fromUri(location) };
        return kind === 'stream'
          ? new SparkStreamingApp(chart, 'Clicks', stream)
          : add('clicks', { sparkConf: { [CHECKPOINT]: location } });
      });
      const { made, job, config, args } = await tryInCluster(new Fake(), 'dev clicks');
      expect(job.spec.template.spec.restartPolicy).toBe('Never');
      expect(args).toContain('--master=local[1]');
      expect(readProperties(config['spark.properties'])[CHECKPOINT]).toBe('file:///tmp/checkpoint');
      expect(JSON.stringify([job, config])).not.toMatch(/real-checkpoint|--checkpoint|cdk8s-spark\/checkpoint/);
      expect(made.map((object) => object.kind)).not.toContain('Deployment');
    },
  );

  test('fails for a stream whose checkpoint only its code knows', async () => {
    useChart(
      ({ chart, cluster }) => new SparkStreamingApp(chart, 'Clicks', { cluster, name: 'clicks', entrypoint: CODE }),
    );
    await expect(new Fake().spark('dev clicks')).rejects.toThrow('[shop/Clicks] checkpoint is not set');
  });

  test.each([
    ['dev laod', 'the chart has no application "laod"; did you mean load?'],
    ['dev load -n prod', 'the chart puts load in the namespace spark, not prod'],
    ['dev load -p day=soon', 'the parameter day is "soon"'],
    ['dev renamed', 'the chart names the Job fixed itself'],
    ['dev twice', 'name one by its path: shop/twice, qa/Twice'],
    ['dev libraries-user', 'the cluster lacks this revision of the dependency volume libraries'],
  ])('%s fails before it writes', async (line, message) => {
    useChart(({ add, chart, cluster }) => {
      add('load', { args: [DAY.value] });
      add('twice');
      ApiObject.of(add('renamed')).addJsonPatch(JsonPatch.replace('/metadata/name', 'fixed'));
      const qa = new Chart(App.of(chart), 'qa', { namespace: 'qa' });
      new SparkApp(qa, 'Twice', {
        cluster: new SparkCluster(qa, 'Spark', { image: IMAGE }),
        name: 'twice',
        entrypoint: CODE,
      });
      const dependencies = [Dependency.pip('six==1.16.0')];
      const volume = new DependencyVolume(chart, 'Libraries', {
        cluster,
        name: 'libraries',
        dependencies,
        size: Size.gibibytes(1),
      });
      add('libraries-user', { dependencyVolumes: [volume] });
    });
    const fake = new Fake();
    expect(await fake.spark(line)).toMatchObject({ code: 1, stderr: expect.stringContaining(message) });
    expect(fake.writes).toEqual([]);
  });
});

describe('--local', () => {
  const submit = write('spark/bin/spark-submit', '');
  const sparkHome = process.env.SPARK_HOME;
  beforeEach(() => (process.env.SPARK_HOME = join(HOME, 'spark')));
  afterAll(() => (sparkHome === undefined ? delete process.env.SPARK_HOME : (process.env.SPARK_HOME = sparkHome)));

  /** With a spark-submit that prints what it was given. */
  async function tryLocally(...words: string[]) {
    write(
      'spark/bin/spark-submit',
      `#!${process.execPath}
      const args = process.argv.slice(2), files = {};
      for (const arg of args) try { files[arg] = require('fs').readFileSync(arg, 'latin1').slice(0, 5000); } catch {}
      console.log(JSON.stringify({ args, files, env: process.env }));
      process.exitCode = 4;`,
    );
    chmodSync(submit, 0o755);
    const fake = new Fake();
    const { code, stdout, stderr } = await fake.spark(['dev', 'load', '--local', ...words]);
    expect(fake.requests).toEqual([]);
    const given: { args: string[]; files: Record<string, string>; env: Record<string, string> } = JSON.parse(
      stdout || '{}',
    );
    return { code, stderr, ...given };
  }

  test('gives the same arguments, values, variables and properties, and lists the rest', async () => {
    const text = Parameter.text('text');
    const odd = "a $b $(c) 'é' \\n @parameter(x)";
    useChart(({ add, chart }) => {
      const secret = Secret.fromSecretName(chart, 'Secret', 'login');
      const claim = PersistentVolumeClaim.fromClaimName(chart, 'Claim', 'lake');
      add('load', {
        onDemand: true,
        timeZone: 'Pacific/Kiritimati',
        args: [odd, `<${text.value}>`, DAY.value],
        envVariables: {
          PLAIN: EnvValue.fromValue(odd),
          TEXT: EnvValue.fromValue(text.value),
          PYSPARK_PYTHON: EnvValue.fromValue('/opt/venv/bin/python'),
          TOKEN: EnvValue.fromSecretValue({ secret, key: 'token' }),
        },
        sparkConf: { 'spark.my.text': text.value, 'spark.my.in': '/data/in', 'spark.my.other': 'hdfs://lake/data/in' },
        secretSparkConf: { 'spark.my.password': { secret, key: 'password' } },
        javaOptions: ['-Da=b c', '-Dkeys=/data/keys'],
        mounts: [Mount.fromClaim('/data', claim)],
        warehouse: SharedFolder.fromClaim(claim),
        dependencies: [Dependency.pip('six==1.16.0')],
        driver: { cores: 2 },
        executor: { instances: 3 },
      });
    });
    const { code, stderr, args, env, files } = await tryLocally('-p', 'text=$& @parameter2(day)');

    expect(code).toBe(4);
    expect(args.slice(0, 2)).toEqual(['--master', 'local[2]']);
    expect(args.slice(-3)).toEqual([odd, '<$& @parameter2(day)>', '2026-04-11']);
    expect(files).toEqual({ [args.at(-4)!]: 'print(1)' });
    expect(existsSync(args.at(-4)!)).toBe(false);
    expect(env).toMatchObject({ PLAIN: odd, TEXT: '$& @parameter2(day)' });
    expect(args).toEqual(
      expect.arrayContaining([
        'spark.my.text=$& @parameter2(day)',
        'spark.my.other=hdfs://lake/data/in',
        'spark.sql.session.timeZone=Pacific/Kiritimati',
        expect.stringMatching(/^spark.driver.extraJavaOptions=.*"-Da=b c"$/),
      ]),
    );
    expect(args.join(' ')).not.toMatch(/=\/(data|var|opt|etc)\/|file:\/\/\/var/);
    expect(/^Left out: (.*)$/m.exec(stderr)![1].split(', ')).toEqual(
      expect.arrayContaining([
        `the image ${IMAGE.reference}`,
        'dependencies',
        'the volume at /data',
        'executor.instances',
        'spark.my.in',
        'spark.sql.warehouse.dir',
        'part of spark.driver.extraJavaOptions',
        'spark.my.password (from a Secret)',
        'the variable TOKEN',
        'PYSPARK_PYTHON',
      ]),
    );
  });

  test("the pods' logins to Google and Azure are left out, so that this machine's own count", async () => {
    useChart(({ add }) => add('load', { gcs: {}, azure: {} }));
    const { args, stderr } = await tryLocally();
    expect(args.join(' ')).not.toMatch(/auth\.type|provider\.type|AZURE_(TENANT|CLIENT|AUTHORITY)/);
    expect(stderr).toMatch(/^Left out: .*fs\.gs\.auth\.type.*fs\.azure\.account\.auth\.type/m);
  });

  test("a project is unpacked in the run's own folder, which is on Python's path", async () => {
    write('project/shop/load.py', 'print(1)');
    useChart(({ add }) =>
      add('load', { entrypoint: Entrypoint.pythonProject(join(HOME, 'project'), 'shop.load'), args: ['a'] }),
    );
    const { args, files, env } = await tryLocally();
    const [main, archive, folder, ...rest] = args.slice(-5);
    expect([dirname(folder), ...rest]).toEqual([dirname(main), 'shop.load', 'a']);
    expect(files[archive]).toContain('shop/load.py');
    expect(env.PYTHONPATH.split(':')[0]).toBe(folder);
  });

  test('SQL gets the jar with the class that runs it', async () => {
    useChart(({ add }) => add('load', { entrypoint: Entrypoint.sql('SELECT :a', { parameters: { a: 'b' } }) }));
    const { args, files } = await tryLocally();
    const [jar, statements, value] = args.slice(-3);
    expect([files[jar].slice(0, 2), files[statements], value]).toEqual(['PK', 'SELECT :a', 'a=b']);
  });

  test('fails for an entrypoint in the image, and without a Spark', async () => {
    useChart(({ add }) => add('load', { entrypoint: Entrypoint.jar('local:///opt/app/none.jar', 'a.B') }));
    expect((await tryLocally()).stderr).toContain('/opt/app/none.jar is in the pods, and not on this machine');
    useChart(({ add }) => add('load'));
    process.env.SPARK_HOME = HOME;
    expect((await tryLocally()).stderr).toContain(`SPARK_HOME is ${HOME}, which has no bin/spark-submit`);
  });
});

describe('code that is read again without a synth', () => {
  const twin = () => synthesizeTwin({ interruption: new AbortController().signal } as Session, 'load', false, HOME);
  const filesIn = (objects: any[]): string[] =>
    objects
      .flatMap(({ data = {}, binaryData = {} }) => [
        ...Object.entries<string>(data).map(([key, text]) => [key, Buffer.from(text).toString('base64')]),
        ...Object.entries<string>(binaryData),
      ])
      .filter(([key]) => /\.(py|sql|zip)$/.test(key))
      .map((entry) => entry.join(' '))
      .sort();

  test.each([
    ['fresh/job.py', () => Entrypoint.pythonFile(join(HOME, 'fresh/job.py'))],
    [
      'fresh/util/a.py',
      () => Entrypoint.pythonFile(write('fresh/main.py', 'x'), { modules: [join(HOME, 'fresh/util')] }),
    ],
    ['fresh/job.sql', () => Entrypoint.sqlFile(join(HOME, 'fresh/job.sql'))],
    ['fresh/project/job.py', () => Entrypoint.pythonProject(join(HOME, 'fresh/project'), 'job')],
  ])('is what a synth would ship, after an edit of %s', async (file, entrypoint) => {
    write(file, 'old');
    useChart(({ add }) => add('load', { entrypoint: entrypoint(), onDemand: true }));
    const old = await twin();
    write(file, Buffer.from('\uFEFFnéw\r\n', 'utf16le'));
    const shipped = (from: typeof old) => filesIn(objectsOfRun(from, 'run', {}).owned);
    expect(shipped(withFreshCode(old)!)).toEqual(shipped(await twin()));
    expect(shipped(withFreshCode(old)!)).not.toEqual(shipped(old));
  });

  test("is left to synth if the project's folder has the file of another prop", async () => {
    const [job, requirements] = [write('props/job.py', 'x'), write('props/needs.txt', 'six==1.16.0')];
    const lookup = write('props/lookup.csv', 'a,b');
    const entrypoint = Entrypoint.pythonProject(dirname(job), 'job', { requirements });
    useChart(({ add }) => add('load', { entrypoint, dependencies: [Dependency.file(lookup)] }));
    const known = await twin();
    expect([job, requirements, lookup].map((file) => isReadBySynth(known, file))).toEqual([false, true, true]);
  });

  test('is watched although its synth has failed', async () => {
    const jar = write('unbuilt/totals.jar', 'PK');
    useChart(({ add }) => add('load', { entrypoint: Entrypoint.jarFile(jar, 'a.B') }));
    write('unbuilt/totals.jar', '');
    const found = jest.fn();
    const session = { interruption: new AbortController().signal } as Session;
    await expect(synthesizeTwin(session, 'load', false, HOME, found)).rejects.toThrow();
    expect(codePaths(found.mock.calls[0][0])).toEqual([jar]);
  });

  test('is left to synth if a module is added or a file cannot be read', async () => {
    const [main, module] = [write('more/main.py', 'x'), write('more/util/a.py', 'x')];
    useChart(({ add }) => add('load', { entrypoint: Entrypoint.pythonFile(main, { modules: [dirname(module)] }) }));
    const old = await twin();
    write('more/main.py', Buffer.from([0x78, 0xe9]));
    expect(withFreshCode(old)).toBeUndefined();
    write('more/main.py', 'x');
    write('more/util/b.py', 'x');
    expect(withFreshCode(old)).toBeUndefined();
  });
});

test.each([
  ['load', 'ann', 'load-dev-ann'],
  ['load', 'CORP\\José.Müller', 'load-dev-corp-jose'],
  ['load', '李', 'load-dev'],
  ['1st/Chart/A-very-long-construct-path', 'a'.repeat(30), 'st-chart-a-very-lo-dev-aaaaaaaaaa'],
])('the run of %s by %s is named %s', (app, user, start) => {
  expect(runName(app, user)).toMatch(new RegExp(`^${start}-[0-9a-f]{6}$`));
  expect(runName(app, user).length).toBeLessThanOrEqual(40);
});
