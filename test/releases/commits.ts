import { execFileSync } from 'child_process';
import { existsSync, mkdirSync, readdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'fs';
import { join } from 'path';
import { transpile } from 'typescript';

export const ROOT = join(__dirname, '..', '..');

/** The commit of each release, the oldest first. */
export const RELEASES = ['0c15cb2', '639f657'];

const git = (...args: string[]): Buffer => execFileSync('git', args, { cwd: ROOT, maxBuffer: 2 ** 28 });

function compile(folder: string): void {
  const generator = join(folder, 'scripts', 'generate.js');
  if (existsSync(generator)) {
    execFileSync(process.execPath, [generator]);
  }
  renameSync(join(folder, 'src'), join(folder, 'lib'));
  const { compilerOptions } = JSON.parse(readFileSync(join(ROOT, 'tsconfig.json'), 'utf8'));
  const files = readdirSync(folder, { recursive: true, encoding: 'utf8' });
  for (const file of files.filter((name) => /^(examples|lib(?!.(import|cli)\b))\b.*\.ts$/.test(name))) {
    const code = transpile(readFileSync(join(folder, file), 'utf8'), { ...compilerOptions, module: 'commonjs' });
    writeFileSync(join(folder, file.replace(/ts$/, 'js')), code);
  }
}

/** A commit's library and examples, compiled. They lie below node_modules, so that they find the same peers. */
export function treeOf(revision: string): string {
  const commit = git('rev-parse', '--verify', `${revision}^{commit}`).toString().slice(0, 7);
  const folder = join(ROOT, 'node_modules', '.cache', `release-${commit}`);
  if (!existsSync(folder)) {
    const partial = `${folder}.partial`;
    rmSync(partial, { recursive: true, force: true });
    mkdirSync(partial, { recursive: true });
    execFileSync('tar', ['-x'], { cwd: partial, input: git('archive', commit, '--', ':!test', ':!docs') });
    compile(partial);
    renameSync(partial, folder);
  }
  return folder;
}
