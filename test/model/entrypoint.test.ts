import { dirname } from 'path';
import { Entrypoint } from '../../src';
import { MODES, synth } from '../support';
import { scratchFiles, shippedFiles } from '../support/files';

const file = scratchFiles();

test.each(MODES)('in %s mode inline Python and its modules reach driver and executors', (deployMode) => {
  const rules = dirname(file('rules/__init__.py', ''));
  file('rules/rates.bin', Buffer.from([0, 255, 13, 10]));
  file('rules/__pycache__/old.pyc', 'stale');
  file('rules/.env', 'private');
  const entrypoint = Entrypoint.pythonFile(file('daily report.py', '\uFEFFimport util\r\n'), { modules: [file('util.py', 'A = "é"\r\n'), `${rules}/`] });
  const out = synth({ deployMode, entrypoint });
  expect(out.options('main')).toEqual(['local:///etc/cdk8s-spark/files/code/daily_report.py']);
  for (const role of ['driver', 'executor'] as const) {
    expect(shippedFiles(out, out.pod(role))).toEqual({
      'code/daily_report.py': Buffer.from('import util\n'),
      'code/util.py': Buffer.from('A = "é"\n'),
      'code/rules/__init__.py': Buffer.from(''),
      'code/rules/rates.bin': Buffer.from([0, 255, 13, 10]),
    });
    expect(out.env(role).PYTHONPATH).toBe('/etc/cdk8s-spark/files/code');
  }
});

test('editing the program or a module makes a new Job; saving it another way does not', () => {
  const job = (main: string | Buffer, module: string) =>
    synth({ entrypoint: Entrypoint.pythonFile(file('main.py', main), { modules: [file('m.py', module)] }) }).job().metadata.name;
  const first = job('import m\n', 'A = 1\n');
  expect(job(Buffer.from('\uFEFFimport m\r\n', 'utf16le'), 'A = 1\r\n')).toBe(first);
  expect(new Set([first, job('import m, os\n', 'A = 1\n'), job('import m\n', 'A = 2\n')]).size).toBe(3);
});

test('code given as text keeps what Kubernetes, a shell or YAML would change', () => {
  const code = '  # indented\nprint("$(HOME) ${X} $$", \'\\n\')\t \n\n\n';
  expect(shippedFiles(synth({ entrypoint: Entrypoint.pythonCode(code) }))['code/main.py'].toString()).toBe(code);
});

test.each<[string, () => unknown, RegExp]>([
  ['empty code', () => Entrypoint.pythonCode(' \n'), /has no code/],
  ['a missing file', () => Entrypoint.pythonFile('absent.py'), /"absent.py", which cannot be read/],
  ['a module named as the program', () => Entrypoint.pythonCode('1', { modules: [file('main.py', '2')] }), /modules\[0\].*already shipped as "main.py"/],
  ['an archive as a module', () => Entrypoint.pythonCode('1', { modules: [file('lib.zip', 'PK')] }), /modules\[0\].*Dependency\.file/],
  ['a script as a jar', () => Entrypoint.jar('/a.py', 'Main'), /is no jar/],
  ['a jar as a script', () => Entrypoint.python('/a.jar'), /ends in \.py/],
  ['a path as a class', () => Entrypoint.jar('/a.jar', 'com/example/Main'), /mainClass is "com\/example\/Main"/],
  ['text in place of an Entrypoint', () => '/a.py', /a factory of Entrypoint/],
])('%s is refused', (_, entrypoint, message) => {
  expect(() => synth({ entrypoint: entrypoint() })).toThrow(new RegExp(`^\\[etl/Report\\] entrypoint.*${message.source}`));
});

test('code that a ConfigMap cannot carry is refused with the size, the limit and the alternative', () => {
  expect(() => synth({ entrypoint: Entrypoint.pythonCode('x = 1\n'.repeat(40_000)) })).toThrow(/\d{6} bytes.*262144.*Dependency\.url/);
});
