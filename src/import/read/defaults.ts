// spark-defaults.conf, which Java reads as a properties file.
import type { Context } from './context';
import { Draft } from '../draft';
import { Given, InputError } from '../report';

const ESCAPES: Record<string, string> = { t: '\t', n: '\n', r: '\r', f: '\f' };

/** A line that is no comment, with the lines that a backslash joins to it. */
const ENTRY = /^[ \t\f]*(?![#!\s])((?:\\[^]|[^\\\s=:])+)(?:[ \t\f]|\\\n)*[=:]?((?:\\[^]|[^\\\n])*)/gm;

function unescaped(text: string): string {
  return text.replace(/\\(?:\n[ \t\f]*|u([\da-fA-F]{4})|(.))/g, (_, code?: string, character: string = '') =>
    (code ? String.fromCharCode(parseInt(code, 16)) : ESCAPES[character] ?? character));
}

/** Adds a file's properties to those of the context. */
export function readDefaults(file: string, text: string, { defaults, notes }: Context): void {
  let [line, counted] = [1, 0];
  for (const { 1: written, 2: rest, index } of text.matchAll(ENTRY)) {
    line += text.slice(counted, index).split('\n').length - 1;
    counted = index!;
    const [key, value] = [unescaped(written), unescaped(rest).trim()];
    // A stray line may be the rest of a password, so it is not quoted.
    const from = { file, line, path: key.startsWith('spark.') ? key : undefined };
    if ((key + value).includes('\0')) {
      throw new InputError({ file, line }, 'holds a NUL, which no process can be given');
    }
    if (!from.path) {
      notes.push({ kind: 'not carried over', from, reason: 'Spark ignores a key that does not start with "spark."' });
      continue;
    }
    if (defaults.has(key) && defaults.get(key)!.value !== value) {
      const reason = `the same key comes again in line ${line}, and the last one counts`;
      notes.push({ kind: 'not carried over', from: defaults.get(key)!.from, reason });
    }
    defaults.set(key, { value, from });
  }
}

/** A cluster that gives its applications the properties. */
export function clusterWith(defaults: Map<string, Given>, { variables }: Context): Draft {
  const [{ from: { file } }] = defaults.values();
  const draft = new Draft('Defaults', { file }, variables);
  draft.setName({ value: 'spark', from: draft.from });
  defaults.forEach((given, key) => draft.conf.set(key, given));
  return draft;
}
