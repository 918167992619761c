import { Duration, Size } from 'cdk8s';
import { EnvValue, Secret } from 'cdk8s-plus-27';
import { Dependency, DependencyFolder, SparkImage } from '../../../src';
import { commandLine, environment, MODES, named, PYTHON, synth } from '../../support';
import { scratchFiles, shippedFiles } from '../../support/files';

const file = scratchFiles();
const SUM = 'ab'.repeat(32);
const URL = 'https://example.com';

const fetchers = (pod: any) => pod.spec.initContainers.filter(({ name }: any) => name.startsWith('cdk8s-fetch'));
const optionsFor = (...dependencies: Dependency[]) => commandLine(fetchers(synth({ dependencies }).pod('executor'))[0]).slice(4);

test.each(MODES)('in %s mode driver and executors fetch, and have the result on their paths', (deployMode) => {
  const out = synth({
    deployMode,
    entrypoint: PYTHON,
    dependencies: [Dependency.pip('six'), Dependency.url(`${URL}/lib.whl`)],
    envVariables: { PYTHONPATH: EnvValue.fromValue('/app') },
    sparkConf: { 'spark.executor.extraClassPath': '/app/*' },
    fetch: { directory: '/deps' },
  }, { dependencies: [Dependency.maven('a:b:1'), Dependency.pip('six')] });
  for (const role of ['driver', 'executor'] as const) {
    expect(fetchers(out.pod(role)).map((container: any) => commandLine(container).slice(2)))
      .toEqual([['fetch', '--into=/deps', '--maven=a:b:1', '--pip=six', `--download=${URL}/lib.whl - - python/lib.whl`]]);
    expect(out.mount(role, '/deps')).toMatchObject({ readOnly: true, volume: { emptyDir: {} } });
    expect(out.env(role).PYTHONPATH).toBe('/app:/deps/python:/deps/python/lib.whl');
  }
  expect(out.properties()).toMatchObject({ 'spark.driver.extraClassPath': '/deps/jars/*', 'spark.executor.extraClassPath': '/app/*:/deps/jars/*' });
});

test('a file lands by its ending, under its decoded name', () => {
  expect(optionsFor(
    Dependency.url(`${URL}/a%20b.jar?v=$(X)`, { sha256: SUM.toUpperCase() }),
    Dependency.url(`${URL}/m.py`),
    Dependency.url(`${URL}/100%.csv`),
    Dependency.url(`${URL}/get?id=1`, { fileName: 'lib.zip', folder: DependencyFolder.PYTHON }),
  )).toEqual([
    `--download=${URL}/a%20b.jar?v=$(X) ${SUM} - jars/a b.jar`,
    `--download=${URL}/m.py - - python/m.py`,
    `--download=${URL}/100%.csv - - files/100%.csv`,
    `--download=${URL}/get?id=1 - - python/lib.zip`,
  ]);
});

test('a local file arrives byte for byte, and Python as clean text', () => {
  const bytes = Buffer.from('\xef\xbb\xbfa\r\n\0\xff', 'latin1');
  const out = synth({ dependencies: [Dependency.file(file('t.bin', bytes)), Dependency.file(file('m.py', '\uFEFFa = 1\r\n'))] });
  expect(shippedFiles(out, out.pod('executor'))).toEqual({ 'dependencies/files/t.bin': bytes, 'dependencies/python/m.py': Buffer.from('a = 1\n') });
});

test('commands run in their own images, in the order of the list, with their words unchanged', () => {
  const containers = fetchers(synth({
    dependencies: [
      Dependency.pip('six'),
      Dependency.command(['make', '$(HOME)', ''], { image: 'tools:1', envVariables: { A: EnvValue.fromValue('$$') } }),
      Dependency.fromImage('lib:2', ['/lib/.'], { folder: DependencyFolder.JARS }),
      Dependency.pip('idna'),
    ],
    fetch: { image: SparkImage.fromRegistry('fetcher:3', '4.1.2'), memory: Size.gibibytes(2) },
  }).pod('driver'));
  expect(containers.map((container: any) => [container.image, container.resources.limits.memory, ...commandLine(container).slice(-3)])).toEqual([
    ['fetcher:3', '2Gi', 'fetch', '--into=/opt/dependencies', '--pip=six'],
    ['tools:1', '2Gi', 'make', '$(HOME)', ''],
    ['lib:2', '2Gi', '-RL', '/lib/.', 'jars/'],
    ['fetcher:3', '2Gi', 'fetch', '--into=/opt/dependencies', '--pip=idna'],
  ]);
  expect(environment(containers[1])).toEqual({ A: '$$', DEPENDENCIES_DIR: '/opt/dependencies', HOME: '/tmp' });
});

test('logins are mounted in the container that fetches, and in no other', () => {
  const out = synth((chart) => {
    const entry = (key: string) => ({ secret: Secret.fromSecretName(chart, key, 'nexus'), key });
    return {
      dependencies: [Dependency.url(`${URL}/a.jar`, { credentials: { token: entry('t') } }), Dependency.maven('a:b:1', { exclusions: ['c:*'] })],
      fetch: {
        mavenRepositories: [{ url: `${URL}/m`, credentials: { username: entry('u'), password: entry('p') } }],
        pipIndexes: [{ url: `${URL}/unused` }],
        caCert: entry('ca'),
        timeout: Duration.minutes(2),
        retries: 0,
        parallelism: 1,
      },
    };
  });
  const pod = out.pod('executor');
  expect(commandLine(fetchers(pod)[0]).slice(4)).toEqual([
    `--download=${URL}/a.jar - 0 jars/a.jar`, '--maven=a:b:1 c:*', `--maven-repository=1 ${URL}/m`, '--timeout=120', '--retries=0', '--parallelism=1',
  ]);
  const { sources } = named(pod.spec.volumes, 'cdk8s-fetch-0-logins').projected;
  expect(Object.fromEntries(sources.map(({ secret: { items: [{ key, path }] } }: any) => [path, key])))
    .toEqual({ '0/token': 't', '1/username': 'u', '1/password': 'p', 'ca.crt': 'ca' });
  expect(out.mount('executor', '/etc/cdk8s-spark/logins')).toBeUndefined();
});

test.each([
  ['3.1.3', '3.2.0', 'com.amazonaws:aws-java-sdk-bundle:1.11.375'],
  ['3.5.10', '3.3.4', 'com.amazonaws:aws-java-sdk-bundle:1.12.262'],
  ['4.0.0', '3.4.1', 'software.amazon.awssdk:bundle:2.24.6'],
  ['4.2.0-preview5', '3.5.0', 'software.amazon.awssdk:bundle:2.35.4'],
])('the S3 libraries of Spark %s are those of Hadoop %s', (version, hadoop, sdk) => {
  const out = synth({ dependencies: [Dependency.s3Libraries()] }, { image: SparkImage.fromRegistry('spark:1', version) });
  expect(commandLine(fetchers(out.pod('driver'))[0]).slice(4)).toEqual([`--maven=org.apache.hadoop:hadoop-aws:${hadoop}`, `--maven=${sdk} *:*`]);
});

test('the S3 libraries of an unknown Spark are not guessed', () => {
  expect(() => synth({ dependencies: [Dependency.s3Libraries()] }, { image: SparkImage.official('9.0.0') })).toThrow(/9\.0\.0; use Dependency\.maven/);
});

test.each<[string, unknown[], RegExp]>([
  ['another scheme', [Dependency.url('s3a://bucket/a.jar')], /use an http:\/\/ or https:\/\/ URL/],
  ['a password in the URL', [Dependency.url('https://me:hunter2@example.com/a.jar')], /(?!.*hunter2).*credentials from a Secret/],
  ['a URL with no file name', [Dependency.url(`${URL}/`)], /fileName is ""/],
  ['a name that leaves the folder', [Dependency.url(`${URL}/..%2Fa.jar`)], /fileName is "\.\.\/a.jar"/],
  ['a jar that Java would skip', [Dependency.url(`${URL}/get`, { folder: DependencyFolder.JARS })], /ends in \.jar/],
  ['a short checksum', [Dependency.url(`${URL}/a`, { sha256: 'abc' })], /sha256 is "abc"/],
  ['a misspelt option', [Dependency.url(`${URL}/a`, { sha265: SUM } as any)], /sha265.*sha256/],
  ['half a login', [Dependency.url(`${URL}/a`, { credentials: {} })], /has nothing; give username and password, or a token/],
  ['two files of one name', [Dependency.url(`${URL}/1/a.jar`), Dependency.url(`${URL}/2/a.jar`)], /"jars\/a.jar", as dependencies\[0\].*fileName/],
  ['two versions of one artifact', [Dependency.maven('a:b:1'), Dependency.maven('a:b:2')], /"a:b", as dependencies\[0\]/],
  ['coordinates with no version', [Dependency.maven('a:b')], /use group:artifact:version/],
  ['XML in an exclusion', [Dependency.maven('a:b:1', { exclusions: ['a:"/>'] })], /exclusions\[0\]/],
  ['an empty command', [Dependency.command([])], /command is empty/],
  ['a wildcard in a path', [Dependency.fromImage('lib:1', ['/lib/*.jar'])], /no shell expands it/],
  ['text in place of a Dependency', ['a:b:1'], /a factory of Dependency/],
])('%s is refused', (_, dependencies, message) => {
  expect(() => synth({ dependencies })).toThrow(new RegExp(`^\\[etl/Report\\] dependencies\\[\\d\\].*${message.source}`));
});
