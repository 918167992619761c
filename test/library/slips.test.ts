import { join } from 'path';
import ts from 'typescript';

const SOURCE = join(__dirname, '..', '..', 'src');

test("the compiler catches a step's slips", () => {
  const right = [
    "executor!.spec.runtimeClassName = settings.read('priorityClassName', subdomain);",
    "settings.map('spark.a', 'executor.memory', mebibytes);",
    "driver.mount('a', { downwardAPI: {} }, { mountPath: '/a' });",
  ];
  const wrong = [
    "executor!.spec.runtimeClasName = 'a';",
    'driver.main.readinessProbe = { tcpSocket: { prot: 1 } };',
    "driver.mount('a', { emptydir: {} }, { mountPath: '/a' });",
    "driver.spec.terminationGracePeriodSeconds = '9s';",
    "settings.read('executor.memroy', mebibytes);",
    "settings.read('executor.cores', mebibytes);",
    "settings.flag('retries');",
    "settings.uses('unheardOf');",
    "objects.A = { apiVersion: 'v1', kind: 'Service', metadata: { name: 'a' }, spec: { selecter: {} } };",
  ];
  const head = "import { subdomain } from '../checks/names'; import { mebibytes } from '../checks/values'; import type { Plan } from '../plan/plan';"
    + ' export function step({ settings, driver, executor, objects }: Plan): void {';
  const lines = [head, ...right, ...wrong, '}'];
  const file = join(SOURCE, 'steps', 'slips.ts');
  const { options } = ts.parseJsonConfigFileContent(ts.readConfigFile(join(SOURCE, '..', 'tsconfig.json'), ts.sys.readFile).config, ts.sys, join(SOURCE, '..'));
  const host = ts.createCompilerHost(options);
  const program = ts.createProgram([file], options, {
    ...host,
    getSourceFile: (name, version) => (name === file ? ts.createSourceFile(name, lines.join('\n'), version) : host.getSourceFile(name, version)),
  });
  const step = program.getSourceFile(file)!;

  expect(program.getSemanticDiagnostics(step).map(({ start }) => lines[step.getLineAndCharacterOfPosition(start!).line])).toEqual(wrong);
}, 120000);
