import { existsSync, readFileSync } from 'fs';
import { dirname, join } from 'path';
import { setTimeout } from 'timers/promises';
import { Interrupted } from '../../src/cli/cluster/errors';
import type { Session } from '../../src/cli/commands/common/session';
import { inScratchFolder, synthesize } from '../../src/cli/commands/common/synth';
import { scratchFiles } from '../support/files';

const write = scratchFiles();
const home = process.cwd();
let projects = 0;
afterEach(() => process.chdir(home));

const OBJECT = 'kind: ConfigMap\nmetadata: {name: a}\n---\n';

function project(config: string | Buffer) {
  const folder = dirname(write(`${++projects}/cdk8s.yaml`, config));
  write(`${projects}/object.txt`, OBJECT);
  process.chdir(folder);
  const told: string[] = [];
  const ctrlC = new AbortController();
  const session = { tell: (line: string) => told.push(line), interruption: ctrlC.signal } as unknown as Session;
  const synth = () => inScratchFolder((outdir) => synthesize(session, outdir, { WHO: 'ann' }));
  return { folder, told, ctrlC, synth };
}

const COPY = 'language: python\napp: echo "é $WHO"; cp object.txt "$CDK8S_OUTDIR/a.k8s.yaml"\n';

test.each([
  ['UTF-8', COPY],
  ['a BOM and CRLF', `\uFEFF${COPY.replaceAll('\n', '\r\n')}`],
  ['UTF-16', Buffer.from(`\uFEFF${COPY}`, 'utf16le')],
])('runs the app of a cdk8s.yaml in %s, and leaves nothing behind', async (_, config) => {
  const { synth, told } = project(config);
  const { files, outdir } = await synth();
  expect(files).toEqual([[{ kind: 'ConfigMap', metadata: { name: 'a' } }]]);
  expect(told).toEqual(['é ann']);
  expect(existsSync(outdir)).toBe(false);
});

test('reads only the new files of an App that names its own outdir', async () => {
  const { synth } = project('output: out\napp: sleep 0.1; cp object.txt out/new.k8s.yaml');
  write(`${projects}/out/old.k8s.yaml`, OBJECT);
  await setTimeout(20);
  expect((await synth()).files).toHaveLength(1);
});

test.each([
  ['app: exit 3', 'synth failed, since "exit 3" ended with exit code 3'],
  ['app: "true"', '"true" wrote no manifests'],
  ['', 'cdk8s.yaml names no command as app'],
  ['app: [', 'cdk8s.yaml is not valid YAML'],
])('fails for %j', async (config, message) => {
  await expect(project(config).synth()).rejects.toThrow(message);
});

test('Ctrl-C ends what the command started too', async () => {
  const { synth, told, ctrlC, folder } = project(
    'app: sh -c \'trap "echo ended >child; exit" TERM; echo going; sleep 100 & wait\' & wait',
  );
  const going = synth();
  while (told.length === 0) {
    await setTimeout(10);
  }
  ctrlC.abort();
  await expect(going).rejects.toBeInstanceOf(Interrupted);
  expect(readFileSync(join(folder, 'child'), 'utf8')).toBe('ended\n');
});
