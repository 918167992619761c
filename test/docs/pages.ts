import { existsSync, readdirSync, readFileSync } from 'fs';
import { join } from 'path';

export const ROOT = join(__dirname, '..', '..');

const FENCE = /^( *)(`{3,})(\w*).*\n([^]*?)^\1\2 *$/gm;

export interface Page {
  readonly path: string;
  readonly text: string;
}

export interface Block {
  readonly page: string;
  /** The line of the opening fence. */
  readonly line: number;
  readonly code: string;
}

/** The written pages at the root, those under docs/ and the README of each example. */
export function pages(): Page[] {
  const paths = [
    'README.md',
    'CHANGELOG.md',
    'CONTRIBUTING.md',
    'SECURITY.md',
    ...readdirSync(join(ROOT, 'docs')).filter((file) => file.endsWith('.md')).map((file) => `docs/${file}`),
    ...readdirSync(join(ROOT, 'examples')).map((folder) => `examples/${folder}/README.md`).filter((path) => existsSync(join(ROOT, path))),
  ];
  return paths.map((path) => ({ path, text: readFileSync(join(ROOT, path), 'utf8') }));
}

export function typeScriptBlocks({ path, text }: Page): Block[] {
  return [...text.matchAll(FENCE)].filter((match) => ['ts', 'typescript'].includes(match[3]))
    .map((match) => ({ page: path, line: text.slice(0, match.index).split('\n').length, code: match[4] }));
}

export function withoutBlocks(text: string): string {
  return text.replace(FENCE, '');
}
