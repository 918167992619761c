import { MENTIONS_SUBMIT } from './read/launchers';
import type { Note } from './report';

/** The manifests or the commands of a file, at the lines that they have in it. */
export interface Part {
  readonly language: 'yaml' | 'shell' | 'properties';
  readonly text: string;
}

const FENCE = /^( *)(?:```+|~~~+)[ \t]*([\w+-]*)[^`]*$/;

function isScriptFile(file: string, text: string): boolean {
  return /\.(ba|z|k)?sh$/i.test(file) || /^\s*#!.*sh\b/.test(text);
}

function looksLikeScript(text: string): boolean {
  const callsSpark = /spark\d?[-_]submit/i.test(text) || MENTIONS_SUBMIT.test(text);
  return callsSpark && !/^[ \t[{-]*["']?(apiVersion|kind)["']?\s*:/m.test(text) && !/^\s*[[{]\s*["{]/.test(text);
}

/** By its name, or else by its first line that is no comment. */
function isPropertiesFile(file: string, text: string): boolean {
  const first = /^[ \t]*[^\s#!].*/m.exec(text)?.[0] ?? '';
  const startsWithProperty = !/\.(ya?ml|json|(ba|z|k)?sh)$/i.test(file) && /^\s*spark\.[\w.-]+[\s=:]/.test(first);
  return startsWithProperty || /\.(conf|properties)(\.template)?$/i.test(file);
}

function languageOfBlock(label: string, text: string): 'yaml' | 'shell' | undefined {
  if (/^(ya?ml|json)$/i.test(label) || (label === '' && /^[\s{]*["']?apiVersion["']? ?:/m.test(text))) {
    return 'yaml';
  }
  return /^(|(ba|z|k)?sh|shell\S*|console)$/i.test(label) && (label !== '' || looksLikeScript(text)) ? 'shell' : undefined;
}

/** The code blocks of Markdown: one part for all its manifests, and one for all its commands. */
function blocksOf(file: string, lines: string[], fences: number[], notes: Note[]): Part[] {
  const kept = { yaml: lines.map(() => ''), shell: lines.map(() => '') };
  const read = new Set(fences);
  for (let at = 0; at < fences.length; at += 2) {
    const [start, end] = [fences[at], fences[at + 1]];
    const [, indent, label] = FENCE.exec(lines[start])!;
    const block = lines.slice(start + 1, end).map((line) => (line.startsWith(indent) ? line.slice(indent.length) : line));
    const language = languageOfBlock(label, block.join('\n'));
    if (language) {
      kept[language][start] = language === 'yaml' ? '---' : '';
      block.forEach((line, index) => {
        kept[language][start + 1 + index] = language === 'shell' ? line.replace(/^\$ /, '') : line;
        read.add(start + 1 + index);
      });
    }
  }
  const unread = lines.findIndex((line, index) => line.trim() !== '' && !read.has(index));
  if (unread >= 0) {
    notes.push({ kind: 'left alone', from: { file, line: unread + 1 }, reason: 'of Markdown, only the code blocks with YAML, JSON or shell are read' });
  }
  return (['yaml', 'shell'] as const).map((language) => ({ language, text: kept[language].join('\n') })).filter(({ text }) => text.trim() !== '');
}

/** Tells manifests, scripts and properties apart, and takes the first two out of Markdown. */
export function partsOf(file: string, text: string, notes: Note[]): Part[] {
  if (isPropertiesFile(file, text)) {
    return [{ language: 'properties', text }];
  }
  const lines = text.split('\n');
  // In YAML, a fence that is indented is part of some text.
  const isMarkdown = /\.(md|markdown)$/i.test(file);
  const found = lines.flatMap((line, index) => (FENCE.test(line) && (isMarkdown || !line.startsWith(' ')) ? [index] : []));
  const [first, last] = [lines.findIndex((line) => line.trim() !== ''), text.trimEnd().split('\n').length - 1];
  // A script may write Markdown of its own.
  const fences = isScriptFile(file, text) && found[0] !== first ? found.filter((index) => index === last) : found;
  if (fences.length > 0 && fences.length % 2 === 0) {
    return blocksOf(file, lines, fences, notes);
  }
  // A copy may have caught only one end of its block.
  const plain = lines.map((line, index) => ((index === first || index === last) && fences.includes(index) ? '' : line)).join('\n');
  return [{ language: isScriptFile(file, plain) || (!/\.(ya?ml|json)$/i.test(file) && looksLikeScript(plain)) ? 'shell' : 'yaml', text: plain }];
}
