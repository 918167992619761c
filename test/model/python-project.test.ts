import { execFileSync, spawnSync } from 'child_process';
import { chmodSync, mkdirSync, symlinkSync, utimesSync } from 'fs';
import { dirname, join } from 'path';
import { Cron } from 'cdk8s';
import fc from 'fast-check';
import { unzipSync } from 'fflate';
import { ClusterManager, Edition, Entrypoint, PythonProjectOptions, SparkTesting } from '../../src';
import { listProject } from '../../src/checks/project-files';
import { writeProject } from '../../src/plan/project-archive';
import { commandLine, fixture, MODES, named, Output, refusal, synth, warningsOf } from '../support';
import { scratchFiles } from '../support/files';

type Files = Record<string, string | Buffer>;

const file = scratchFiles();
const SHOP: Files = { 'shop/__init__.py': '', 'shop/load.py': 'print("é")\n', 'shop/rates.csv': 'a,b\r\n' };
const KEY = `-----BEGIN PRIVATE KEY-----\n${'A'.repeat(64)}\n`;

let count = 0;
function folderOf(files: Files): string {
  const name = `project-${count++}`;
  Object.entries(files).forEach(([path, content]) => file(`${name}/${path}`, content));
  return dirname(file(`${name}/.DS_Store`, ''));
}

const project = (files: Files, options?: PythonProjectOptions) =>
  Entrypoint.pythonProject(folderOf({ ...SHOP, ...files }), 'shop.load', options);

function unpacked(out: Output): Record<string, string> {
  const zip = Buffer.from(out.one('ConfigMap', 'spark-code').binaryData['cdk8s-spark-project.zip'], 'base64');
  return Object.fromEntries(Object.entries(unzipSync(zip)).map(([name, bytes]) => [name, Buffer.from(bytes).toString()]));
}

/** What is shipped beside the package. */
const extras = (files: Files, options?: PythonProjectOptions): string[] =>
  Object.keys(unpacked(synth({ entrypoint: project(files, options) }))).filter((name) => !(name in SHOP));

describe('in the pods', () => {
  test.each(MODES)('in %s mode only the driver mounts the code, and Spark unpacks it where Python looks', (deployMode) => {
    const out = synth({ deployMode, entrypoint: project({}), args: ['a b'] });

    expect(unpacked(out)).toEqual(SHOP);
    expect(out.mount('driver', '/etc/cdk8s-spark/code').volume.configMap.name).toBe(out.one('ConfigMap', 'spark-code').metadata.name);
    expect(out.mount('executor', '/etc/cdk8s-spark/code')).toBeUndefined();
    expect(out.properties()['spark.archives']).toMatch(/^(local|file):\/\/\/etc\/cdk8s-spark\/code\/cdk8s-spark-project.zip#cdk8s-project$/);
    expect(out.env('executor').PYTHONPATH.split(':')[0]).toBe(`${out.container('executor').workingDir}/cdk8s-project`);
    expect(out.options('arg').slice(1)).toEqual(['/var/spark/work/cdk8s-project', 'shop.load', 'a b']);
  });

  test('one pod needs no archive', () => {
    const out = synth({ entrypoint: project({}) }, { clusterManager: ClusterManager.local() });

    expect(out.properties()['spark.archives']).toBeUndefined();
    expect(out.env('driver').PYTHONPATH).toContain('/var/spark/work/cdk8s-project');
  });

  test("a schedule's submit pod holds the code and makes no copy, and its driver waits for the ConfigMap", () => {
    const out = synth({ entrypoint: project({}), schedule: Cron.daily() });
    const { name } = out.one('ConfigMap', 'spark-code').metadata;

    expect(named(out.pod('submitter').spec.volumes, 'cdk8s-code').configMap).toEqual({ name, optional: true });
    expect(named(out.pod('driver').spec.volumes, 'cdk8s-code').configMap).toEqual({ name });
    expect([out.options('code.name'), out.options('pin')]).toEqual([[name], []]);
  });

  test('the module runs as under python -m', () => {
    const code = 'import sys, os, shop\nfrom . import rates\nprint(__name__, __package__, sys.argv[1:], os.path.basename(sys.argv[0]), rates.TEXT)\nsys.exit(3)\n';
    const folder = folderOf({ ...SHOP, 'shop/__main__.py': code, 'shop/rates.py': 'TEXT = open(__file__[:-2] + "csv").read()' });
    const into = dirname(file('local/cdk8s-project/stale.py', ''));
    const { main, args } = writeProject(Entrypoint.pythonProject(folder, 'shop')._resolve('entrypoint').project!, dirname(into));
    const run = (words: string[], cwd: string) => spawnSync('python3', ['-B', ...words, '-x', ''], { cwd, encoding: 'utf8' });
    const { status, stdout } = run(['-m', 'shop'], folder);

    expect(stdout).toBe("__main__ shop ['-x', ''] __main__.py a,b\n\n");
    expect(run([main, ...args], '/')).toMatchObject({ status, stdout, stderr: '' });
  });
});

describe('the files', () => {
  test('leave out what git ignores, environments, caches and manifests', () => {
    expect(extras({
      '.gitignore': '*.log\n/build/\n!keep.log\n',
      'a.log': '',
      'keep.log': '',
      'build/x.py': '',
      'shop/build/x.py': '',
      'shop/.gitignore': 'local.py',
      'shop/local.py': '',
      'env/pyvenv.cfg': '',
      'env/lib/x.py': '',
      'shop/__pycache__/load.pyc': '',
      '.mypy_cache/x': '',
      'node_modules/x/index.js': '',
      'dist/etl.k8s.yaml': '',
      '__snapshots__/main.test.ts.snap': '',
    })).toEqual(['keep.log', 'shop/build/x.py']);
  });

  test("follow the repository's .gitignore, unless it ignores the project itself", () => {
    const root = folderOf({ '.git/HEAD': '', '.gitignore': '*.csv\nbuild/\n', 'build/a.py': '', 'build/a.csv': '' });

    expect(listProject({ folder: join(root, 'build'), include: [], exclude: [] }).files.map(({ name }) => name)).toEqual(['a.py']);
  });

  test('are those that git would add', () => {
    const paths = ['a', 'x.log', 'd/a', 'd/x.log', 'd/e/a', 'd/e/x.log', 'e/a', 'e/d/X.LOG', '[d]/e/a'];
    const lines = fc.array(fc.tuple(fc.constantFrom('', '', '!'), fc.constantFrom('a', '/a', '*.log', 'd', 'e/', 'd/*', '**/e/a', '*', '*/', 'd/**')));
    const folder = folderOf(Object.fromEntries(paths.map((path) => [path, ''])));
    const git = (...args: string[]) => execFileSync('git', args, { cwd: folder, encoding: 'utf8', stdio: 'pipe' });
    git('init');

    fc.assert(fc.property(lines, lines, lines, (...lists) => {
      ['', 'd/', '[d]/'].forEach((at, index) =>
        file(`project-${count - 1}/${at}.gitignore`, lists[index].slice(0, 3).map((line) => line.join('')).join('\n')));
      const wanted = git('ls-files', '--others', '--exclude-per-directory=.gitignore').split('\n').filter((path) => paths.includes(path));

      expect(listProject({ folder, include: [], exclude: [] }).files.map(({ name }) => name)).toEqual(wanted.sort());
    }), { seed: 24, numRuns: 60 });
  });

  test('hold no key unasked, and synth names those that it left out', () => {
    const secrets = { '.env': 'A=1', 'conf/account.json': JSON.stringify({ key: KEY }), 'conf/TLS.KEY': '', 'note': Buffer.from(KEY, 'utf16le') };
    const harmless = { '.env.example': '', 'pem.py': 'HEAD = "-----BEGIN PRIVATE KEY-----"' };
    const said = warningsOf(() => {
      expect(extras({ ...secrets, ...harmless })).toEqual(Object.keys(harmless));
      expect(extras({ ...secrets, 'conf/a': '' }, { include: ['conf/', '.env'], exclude: ['note'] })).toEqual(['.env', 'conf/a']);
    });

    expect(said).toEqual([
      expect.stringMatching(/leaves out \[".env","conf\/TLS.KEY","conf\/account.json","note"\].*include/),
      expect.stringContaining('leaves out ["conf/TLS.KEY","conf/account.json"]'),
    ]);
  });

  test('hold no key and no cache for a wildcard in include', () => {
    const keys = { 'conf/.env': '', 'conf/key.json': KEY, 'conf/key.py': KEY.replace('\n', '\\n"\n  "'), 'conf/key.asc': KEY.replace('\n', '\nComment: x\n') };
    const files = { ...keys, 'conf/__pycache__/a.pyc': '', 'conf/a.json': '' };

    warningsOf(() => expect(extras(files, { include: ['conf/**', 'conf/*', '*.json'] })).toEqual(['conf/a.json']));
  });

  test('are not held up by a loop in an ignored folder that include does not want', () => {
    const folder = folderOf({ '.gitignore': 'gen\ndata', 'gen/a.py': '', 'data/a': '' });
    symlinkSync('.', join(folder, 'data/loop'));

    expect(listProject({ folder, include: ['gen/'], exclude: [] }).files.map(({ name }) => name)).toEqual(['gen/a.py']);
  });

  test('take from an ignored folder what include names, and exclude wins', () => {
    const files = { '.gitignore': 'gen/', 'gen/a.py': '', 'gen/b.py': '', 'gen/c.txt': '', '.venv/d.py': '', 'tests/t.py': '' };

    expect(extras(files, { include: ['*.py'], exclude: ['b.py', 'tests/'] })).toEqual(['gen/a.py']);
  });

  test('give the same Job whatever their order, times, modes, links, encoding and line ends', () => {
    const jobOf = (folder: string) => synth({ entrypoint: Entrypoint.pythonProject(folder, 'shop.load') }).job().metadata.name;
    const clean = folderOf({ ...SHOP, 'é.sql': 'SELECT\n1', 'requirements.txt': 'six\n', 'lib/a.py': 'A = 1\n', '.gitignore': 'x\n', 'x': '' });
    const other = folderOf({
      'x': 'other',
      'requirements.txt': 'six\r\n',
      '.gitignore': Buffer.from('\uFEFFx\r\n', 'utf16le'),
      'e\u0301.sql': '\uFEFFSELECT\r\n1',
      ...SHOP,
      'shop/load.py': Buffer.from('\uFEFFprint("é")\r\n', 'utf16le'),
    });
    symlinkSync(folderOf({ 'a.py': 'A = 1\r\n' }), join(other, 'lib'));
    chmodSync(join(other, 'shop/load.py'), 0o755);
    utimesSync(join(other, 'shop/rates.csv'), 1, 1);

    expect(jobOf(other)).toBe(jobOf(clean));
    expect(jobOf(folderOf({ ...SHOP, 'shop/rates.csv': 'a,b\n' }))).not.toBe(jobOf(folderOf(SHOP)));
  });

  test("give the bytes that users' Jobs are named after", () => {
    const lines = Array.from({ length: 2000 }, (_, at) => `RATE_${at} = ${(at * at) % 977}\n`).join('');

    expect(synth({ entrypoint: project({ 'shop/many.py': lines }) }).one('ConfigMap', 'spark-code').metadata.name).toBe('spark-code-b53cd0c595');
  });
});

test('applications share one copy, and a snapshot names the files that an edit changed', () => {
  const snapshotOf = (files: Files): string[] => {
    const folder = folderOf({ ...SHOP, 'shop/sum.py': '', ...files });
    const { add, chart, synth: all } = fixture();
    ['load', 'sum'].forEach((name) => add({ entrypoint: Entrypoint.pythonProject(folder, `shop.${name}`) }, name));
    expect(all().all('ConfigMap').filter(({ binaryData }) => binaryData)).toHaveLength(1);
    return SparkTesting.snapshot(chart).split('\n');
  };
  const before = snapshotOf({});
  const changed = snapshotOf({ 'shop/sum.py': 'secret = 1', 'shop/a.py': '' }).filter((line) => !before.includes(line));

  expect(changed.flatMap((line) => /shop\/\S+/.exec(line) ?? [])).toEqual(['shop/a.py', 'shop/sum.py']);
  expect(changed.length).toBeLessThan(16);
});

test('the snapshot of one application names the files too, though their ConfigMap is the cluster\'s', () => {
  const { add } = fixture();
  const app = add({ entrypoint: project({}) });
  add({ entrypoint: project({ 'other.py': '' }) }, 'Other');

  expect(SparkTesting.snapshot(app).match(/\S+(?= [0-9a-f]{8}$)/gm)).toEqual(Object.keys(SHOP));
});

describe('requirements', () => {
  const installed = (name: string, content: string | Buffer): string[] => {
    const pod = synth({ entrypoint: project({}, { requirements: file(name, content) }) }).pod('executor');
    return (pod.spec.initContainers ?? []).flatMap(commandLine).filter((word: string) => word.startsWith('--pip='));
  };

  test('come from pyproject.toml or a requirements file, without Spark itself', () => {
    const toml = '\uFEFF[project]\r\ndependencies = [\r\n"PySpark[sql]>=3", # Spark\r\n\'six==1.16\', "pyspark-extras"]\r\n';

    expect(installed('pyproject.toml', Buffer.from(toml, 'utf16le'))).toEqual(['--pip=six==1.16', '--pip=pyspark-extras']);
    expect(installed('requirements.txt', 'py4j==0.10\nsix\n')).toEqual(['--pip=six']);
    expect(installed('requirements.txt', '--prefer-binary\npyspark\n')).toEqual([]);
    expect(installed('pyproject.toml', '[project]\nname = "shop"')).toEqual([]);
  });

  test.each([
    ['[project]\ndynamic = ["dependencies"]', /no dependencies under \[project\]; list them/],
    ['[tool.poetry.dependencies]\nsix = "1"', /no dependencies under \[project\]/],
    ['[project]\ndependencies = [', /line 2 is not valid TOML/],
    ['[project]\ndependencies = "six"', /is not a list/],
    ['[project]\ndependencies = ["./lib"]', /dependencies\[0\] is ".\/lib"/],
  ])('fail on %j', (toml, message) => {
    expect(() => installed('pyproject.toml', toml)).toThrow(message);
  });

  test('fail where executors are no pods', () => {
    const entrypoint = project({}, { requirements: file('requirements.txt', 'six') });

    expect(() => synth({ entrypoint }, { clusterManager: ClusterManager.yarn() })).toThrow(/requirements cannot reach executors/);
  });
});

test.each<[string, () => Entrypoint, RegExp]>([
  ['a missing folder', () => Entrypoint.pythonProject('absent', 'a'), /folder is "absent", which cannot be read/],
  ['a file as the folder', () => Entrypoint.pythonProject(file('a.py', ''), 'a'), /which is a file/],
  ['a file as the module', () => Entrypoint.pythonProject('.', 'load.py'), /module is "load.py"; use the name that python -m takes/],
  ['a module that is left out', () => project({ '.gitignore': 'load.py' }), /ships neither shop\/load.py nor .*include/],
  ['the folder above src', () => Entrypoint.pythonProject(folderOf({ 'src/shop/load.py': '' }), 'shop.load'), /use the folder ".*\/src"/],
  ['an include that finds nothing', () => project({}, { include: ['gen/'] }), /include\[0\] is "gen\/", which ships no file/],
  ['a pattern that git would not match', () => project({}, { exclude: ['./tests'] }), /exclude\[0\] is ".\/tests"; use one line/],
  ['a misspelt option', () => project({}, { excludes: [] } as object), /excludes is no prop.*use exclude/],
  ['Python in an unknown code page', () => project({ 'a.py': Buffer.from('\n"é"', 'latin1') }), /a.py", whose line 2 cannot be read/],
])('fails on %s', (_, entrypoint, message) => {
  expect(refusal(() => synth({ entrypoint: entrypoint() }))).toMatch(new RegExp(`^\\[etl/Report\\] entrypoint.*${message.source}`));
});

test.each([['..', /a link to a folder that holds it/], ['absent', /a link to none/]])('fails on a link to %s', (target, message) => {
  const folder = folderOf(SHOP);
  mkdirSync(join(folder, 'lib'));
  symlinkSync(target, join(folder, 'lib/link'));

  expect(() => synth({ entrypoint: Entrypoint.pythonProject(folder, 'shop.load') })).toThrow(message);
});

test('in V3 a new inline module leaves the keys of the others alone', () => {
  const keysOf = (edition: Edition, ...names: string[]): string[] => {
    const entrypoint = Entrypoint.pythonCode('1', { modules: names.map((name) => file(name, 'A = 1')) });
    return Object.keys(synth({ entrypoint }, { edition }).one('ConfigMap', 'report-files').data);
  };

  expect(keysOf(Edition.V3, 'a.py', 'money.py')).toEqual(expect.arrayContaining(keysOf(Edition.V3, 'money.py')));
  expect(keysOf(Edition.V2, 'a.py', 'money.py')).toEqual(['0-a.py', '1-main.py', '2-money.py']);
});
