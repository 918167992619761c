import { posix } from 'path';
import type { Command, ParsedScript, Redirection, Word } from 'unbash' with { 'resolution-mode': 'import' };
import { Builtins, DECLARES } from './builtins';
import { Cursor } from './cursor';
import { Clock, readDate } from './date';
import { expand, expandHereDocument } from './expansion';
import { Flow } from './flow';
import { ScriptScope } from './scope';
import { State, Submission } from './state';
import type { Context } from '../read/context';
import { asSubmit, MENTIONS_SUBMIT, SPARK_SUBMIT } from '../read/launchers';
import { isOption, SCRIPT_ARGUMENTS } from '../read/submit';
import { Given, InputError, Origin } from '../report';
import { namesIn, readable, SET_ONCE, variable } from '../variables';

/** Commands that change nothing outside the script, and that may mention spark-submit without running it. */
const INERT = /^(\[|test|true|echo|printf|which|type|hash|dirname|basename|date)$/;
const MENTIONS = /^(ls|cat|chmod|chown|cp|mv|ln|rm|grep|pgrep|pkill|man|find|log\w*)$/;

/** What keeps a container alive after its work. */
const IDLES = /^(sleep (inf\w*|\d{5,}|\d+d)|tail -[fF] .*)$/;

const isEmptyInput = (each: Redirection): boolean => each.type === 'Redirect' && /^(\/dev\/null|-)$/.test(each.target?.value ?? '');

/** Behind another command, such as kubectl, a launcher's name may also be that of a pod or a file. */
function isLauncherAt(words: Given[], index: number): boolean {
  const [word, next] = [words[index].value, words[index + 1]?.value];
  if (!SPARK_SUBMIT.test(word)) {
    return false;
  }
  if (index === 0 || word.endsWith('.sh')) {
    return true;
  }
  return next !== undefined && (isOption(next) || !next.startsWith('-') || /^-[ef]$/.test(next) && word.endsWith('sql'));
}

export interface ShellOptions {
  /** The container's variables. */
  readonly environment?: Map<string, string>;
  /** Set if the script runs on a schedule. It gives the text that stands for the output of `date`. */
  readonly scheduled?: (clock: Clock, name: string | undefined) => string;
}

/** Follows a script to its calls of spark-submit, with their arguments and their order. */
export class Shell {
  public readonly submissions: Submission[] = [];
  /** The calls that the script goes on after. */
  public readonly outlived = new Set<Submission>();
  /** The here-documents, which may be manifests. */
  public readonly texts: Given[] = [];
  /** The variables that the script read. */
  public readonly read: Set<string>;
  private readonly cursor: Cursor;
  private readonly flow: Flow;
  private readonly scope: ScriptScope;
  private readonly builtins: Builtins;
  /** The arguments that the shell may have replaced by the names of files. */
  private readonly patterns = new WeakSet<Given>();
  private lastDate?: Clock;

  /** `origin` has a path if the script is a field of a manifest. */
  public constructor(private readonly context: Context, origin: Origin, private readonly options: ShellOptions = {}) {
    this.cursor = new Cursor(origin, context.parseShell);
    this.flow = new Flow(this.cursor, context.notes, {
      command: (node) => this.command(node),
      expandWords: (words) => this.scope.expandWords(words),
      unknown: (name) => this.scope.unknown(name),
      store: (name, value) => this.scope.store(name, value),
      processId: () => this.scope.processId(),
      calculate: (expression) => this.scope.calculate(expression),
    });
    this.scope = new ScriptScope(this.cursor, this.flow, context.variables, {
      follow: (script, name) => this.substitution(script, name),
      meaning: `stands for a value that the script computes here${options.scheduled ? `; ${SET_ONCE}` : ''}`,
    });
    this.builtins = new Builtins(this.flow, this.scope);
    this.read = this.scope.read;
    options.environment?.forEach((value, name) =>
      this.state.update(name, { words: this.scope.withoutCredential(name, [value]), inherited: true }));
  }

  private get state(): State {
    return this.flow.state;
  }

  public run(text: string): void {
    this.flow.visit(this.cursor.parse(text));
    const end = this.state;
    for (const [name, { called }] of this.flow.functions) {
      // A file of nothing but functions is called from elsewhere.
      const unreachable = this.submissions.length > 0 ? `the script does not call the function ${readable(name).slice(0, 60)}` : undefined;
      if (!called) {
        this.flow.state = end.copy({ unreachable });
        this.flow.jumps.length = 0;
        this.flow.perhaps(() => this.flow.invoke(name, undefined));
      }
    }
  }

  /** Follows a command that no shell has seen yet, such as a container's. */
  public call(words: Given[]): void {
    this.dispatch(words, this.cursor.here());
  }

  /** The arguments that a piece of a command line stands for. */
  public words(line: string): Given[] {
    const [statement, ...more] = this.cursor.parse(`: ${line.replace(/\n/g, ' ')}`).commands;
    if (more.length > 0 || statement.command.type !== 'Command' || statement.command.redirects.length > 0) {
      throw new InputError(this.cursor.here(), 'is given to a shell, and holds more than arguments; quote the characters ; & | < and >');
    }
    return this.argumentsOf(statement.command).slice(1);
  }

  private substitution(script: ParsedScript | undefined, name: string | undefined): string | undefined {
    const { position } = this.cursor;
    this.cursor.excursion(() => this.flow.awaitOutput([() => {
      this.state.stopsOnError = false;
      return script && this.flow.visit(script);
    }], position));
    const [only, ...more] = script?.commands.map(({ command }) => command) ?? [];
    const isDate = more.length === 0 && only?.type === 'Command' && /(^|\/)date$/.test(only.name?.value ?? '') && only.redirects.length === 0;
    return isDate && this.lastDate && !this.flow.functions.has('date') ? this.options.scheduled?.(this.lastDate, name) : undefined;
  }

  private command(node: Command): void {
    this.cursor.position = node.pos;
    const from = this.cursor.here();
    const { succeeded } = this.state;
    this.state.succeeded = true;
    const words = this.argumentsOf(node);
    const prefix = node.prefix.filter((each) => each.type === 'Assignment');
    const outer = words.length > 0 ? prefix.map(({ name }) => [name, this.state.values.get(name) ?? {}] as const) : [];
    prefix.forEach((each) => this.scope.assign(each, this.scope.evaluate(each)));
    outer.forEach(([name]) => this.state.update(name, { exported: from }));
    this.readRedirects(node);
    if (DECLARES.test(words[0]?.value)) {
      this.builtins.declare(words.map(({ value }) => value), node.args.filter((each) => each.type === 'Assignment'), from);
    } else if (words.length > 0) {
      this.state.succeeded = succeeded;
      const count = this.submissions.length;
      this.dispatch(words, from);
      if (this.submissions.length > count && node.redirects.some((each) => each.operator.startsWith('<') && !isEmptyInput(each))) {
        this.flow.note('not carried over', { ...from, path: 'the standard input' }, 'an application has none; give it a file or arguments');
      }
    }
    outer.forEach(([name, value]) => this.state.values.set(name, value));
  }

  private argumentsOf(node: Command): Given[] {
    return [...(node.name ? [node.name] : []), ...node.args].filter((word): word is Word => word.type === 'Word').flatMap((word) => {
      this.cursor.position = word.pos;
      const from = this.cursor.here();
      const given = expand(word, this.scope).map((value) => ({ value, from }));
      if (word.parts?.some((part) => part.type === 'Glob' && part.kind !== 'bracket')) {
        // No file has the name of a URI or of a property.
        given.filter(({ value }) => !/:\/\/|=|^local\[/.test(value)).forEach((each) => this.patterns.add(each));
      }
      return given;
    });
  }

  private readRedirects({ redirects }: Command): void {
    for (const each of redirects) {
      if (each.operator === '<' && this.cursor.source.text[each.end] === '>' && !this.state.unreachable) {
        throw new InputError(this.cursor.here(each.pos), 'has a <placeholder>; fill it in, or make it a variable');
      } else if (each.type === 'HereDoc' && each.body.text.includes('apiVersion')) {
        const from = { ...this.cursor.here(each.body.pos - 1), path: 'the here-document' };
        if (this.state.unreachable) {
          this.leaveOut(from);
        } else {
          this.texts.push({ value: expandHereDocument(each, this.scope), from });
        }
      }
    }
  }

  private dispatch(words: Given[], from: Origin): void {
    const [name = '', ...rest] = words.map(({ value }) => value);
    if (this.flow.functions.has(name)) {
      this.flow.invoke(name, rest.join() === variable(SCRIPT_ARGUMENTS) ? undefined : rest);
    } else if (name === 'eval') {
      this.inline(rest.join(' '), from);
    } else if (!this.builtins.follow(name, rest, from)) {
      this.program(words, from);
      if (name === 'exec' && rest.length > 0) {
        this.flow.jump('exit', from);
      }
    }
  }

  private program(words: Given[], from: Origin): void {
    const [name, ...rest] = words.map(({ value }) => value);
    const program = posix.basename(name);
    const at = words.findIndex((_, index) => isLauncherAt(words, index));
    const shellAt = words.findIndex(({ value }) => /(^|\/)(ba|da|a|z)?sh$/.test(value));
    const inline = shellAt < 0 ? -1 : words.findIndex(({ value }, index) => index > shellAt && /^-[a-z]*c[a-z]*$/.test(value));
    if (inline > 0 && (at < 0 || at > inline)) {
      this.leaveWrapper(shellAt, program, from);
      this.otherShell(rest.slice(inline).filter((word, index) => index > 0 || word !== '--'), from);
    } else if (at >= 0 && !INERT.test(program) && !MENTIONS.test(program)) {
      this.leaveWrapper(at, program, from);
      const image = /(?:^|\n)--image[=\n](.+)/.exec(rest.slice(0, at).join('\n'))?.[1];
      const given = image ? { value: image, from: { ...from, path: `${program} --image` } } : undefined;
      const submitted = asSubmit({ value: words[at].value, from }, words.slice(at + 1));
      if (submitted) {
        this.submit(submitted, from, given);
      } else {
        this.leave(posix.basename(words[at].value), from, 'it starts no application and no server');
      }
    } else if (name.startsWith('--') && !this.state.unreachable) {
      throw new InputError(from, 'starts with an option; the line before lacks its backslash, or has a blank or a comment after it');
    } else if (program === 'date') {
      const { words: zone, exported, inherited } = this.state.values.get('TZ') ?? {};
      this.lastDate = readDate(rest, ((exported || inherited) && zone?.[0]) || 'UTC');
    } else if (name !== '' && !INERT.test(program) && !(name === 'exec' && rest.length === 0)) {
      const unread = !MENTIONS.test(program) && rest.some((word) => /\s/.test(word) && MENTIONS_SUBMIT.test(word));
      this.leave(program, from, /^(\.|source)$/.test(name) ? 'the importer does not read other files, so it does not see the variables that they set'
        : unread ? 'the spark-submit command in its text is not read' : 'it is not spark-submit');
      if (!this.state.unreachable && IDLES.test([program, ...rest].join(' ').replace(/^exec /, ''))) {
        this.state.finished.forEach((each) => this.outlived.add(each));
      }
    }
  }

  /** Follows text that a command of the script hands to a shell. */
  private inline(text: string, from: Origin): void {
    this.cursor.excursion(() => this.flow.visit(this.cursor.parse(text, (from.line ?? 1) - 1)));
  }

  /** `sh -c`, which sees only what is exported. */
  private otherShell([text = '', , ...positional]: string[], from: Origin): void {
    this.flow.await([this.flow.fork(() => {
      this.state.values = new Map([...this.state.values].filter(([name, value]) => !name.includes(':') && (value.exported || value.inherited))
        .map(([name, { words, exported, inherited }]) => [name, { words, exported, inherited }]));
      Object.assign(this.state, { positional, stopsOnError: false });
      this.inline(text, from);
    })]);
  }

  /** Names only the program, since its arguments may hold credentials. */
  private leave(program: string, from: Origin, reason: string): void {
    this.flow.note('left alone', { ...from, path: `the command ${readable(program).split(/[\s=]/)[0].slice(0, 60)}` }, reason);
  }

  /** `position` is that of the command which `program` starts. */
  private leaveWrapper(position: number, program: string, from: Origin): void {
    if (position > 0 && !/^(exec|command|time|nohup|entrypoint\.sh|tini)$/.test(program)) {
      this.leave(program, from, 'only a spark-submit command in it is read, and that runs once');
    }
  }

  private leaveOut(from: Origin): void {
    this.context.notes.push({ kind: 'not carried over', from, reason: `it is left out, since ${this.state.unreachable}` });
  }

  private submit(words: Given[], from: Origin, image?: Given): void {
    const { state, conditional } = this.flow;
    if (/^(--version|--help|-h|--kill|--status)$/.test(words[0]?.value)) {
      return this.flow.note('left alone', { ...from, path: `spark-submit ${words[0].value}` }, 'it submits nothing');
    }
    state.succeeded = true;
    if (state.unreachable) {
      const file = words.map(({ value }) => /^[^=,]*?([\w.-]+\.(py|jar|R))$/.exec(value)?.[1]).filter(Boolean).at(-1);
      return this.leaveOut({ ...from, path: `spark-submit ${file ?? ''}`.trim() });
    }
    for (const { from: at } of this.flow.jumps.filter(({ word }) => word === 'exit')) {
      this.flow.note('check', { ...at, path: 'exit' }, 'the script may end here, on a condition that is not carried over; the later applications run anyway');
    }
    for (const { from: at } of words.filter((word) => this.patterns.has(word))) {
      this.flow.note('check', at, 'the shell replaced * or ? by the names of matching files, if there were any; here it is text');
    }
    const environment = new Map([...state.values].filter(([name, value]) => value.exported && value.words?.length && !name.includes(':'))
      .map(([name, value]) => [name, { value: value.words!.join(' '), from: { ...value.exported!, path: `$${name}` } }]));
    [...words, ...environment.values()].flatMap(({ value }) => namesIn(value)).forEach((name) => this.scope.spent.add(name));
    const submission = { from: { ...from, path: from.path ?? 'spark-submit' }, words, environment, image, conditional, after: state.finished };
    state.finished.forEach((each) => this.outlived.add(each));
    state.finished = [submission];
    this.submissions.push(submission);
  }
}
