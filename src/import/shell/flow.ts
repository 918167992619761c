import type { AndOr, Case, Command, For, If, Pipeline, SyntaxNode, While, Word } from 'unbash' with { 'resolution-mode': 'import' };
import type { Cursor, Source } from './cursor';
import { merge, State, union } from './state';
import { MAX_NESTING, TOO_DEEP } from '../input';
import { InputError, Note, Origin } from '../report';
import { hasVariable } from '../variables';

const MAX_STEPS = 100_000;

/** Loops are written out while they and those around them make no more turns than this. */
const MAX_TURNS = 100;

/** A way that left by `exit`, `return`, `break` or `continue`, and has not come to its target yet. */
interface Jump {
  readonly word: string;
  readonly state: State;
  readonly from: Origin;
  loops: number;
}

/** What gives the words of a script their meaning. */
export interface Meanings {
  command(node: Command): void;
  expandWords(words: readonly Word[]): string[];
  /** A variable of the generated app, for a value of `name` that only running the script would give. */
  unknown(name: string): string;
  store(name: string, value: string): void;
  processId(): string;
  calculate(expression: string): void;
}

/** Follows every way through a script. It runs nothing, so where a condition is unknown it looks into each alternative. */
export class Flow {
  public state = new State();
  public readonly functions = new Map<string, { body: SyntaxNode; source: Source; called: boolean }>();
  /** The functions that have been called and have not returned. */
  public readonly calls: string[] = [];
  public readonly jumps: Jump[] = [];
  /** How many of the enclosing choices could have gone another way. */
  private choices = 0;
  /** How many of the enclosing commands look at the status themselves, which keeps `set -e` from ending the script. */
  private tests = 0;
  /** How many processes have ended with a call still running in their background. */
  private abandoned = 0;
  private turns = 1;
  private nesting = 0;
  private steps = 0;

  public constructor(private readonly cursor: Cursor, private readonly notes: Note[], private readonly meanings: Meanings) {}

  public get conditional(): boolean {
    return this.choices > 0 || this.jumps.some(({ word }) => word !== 'exit');
  }

  /** What never runs needs no line. */
  public note(kind: Note['kind'], from: Origin, reason: string): void {
    if (!this.state.unreachable) {
      this.notes.push({ kind, from, reason });
    }
  }

  public visit(node: SyntaxNode): void {
    if (++this.steps > MAX_STEPS) {
      throw new InputError(this.cursor.here(), 'is too long; import a script that holds only the spark-submit commands and their variables');
    }
    const nests = node.type === 'Script' || node.type === 'CompoundList' ? 1 : 0;
    if ((this.nesting += nests) > MAX_NESTING) {
      const recursive = new Set(this.calls).size < this.calls.length;
      throw new InputError(this.cursor.here(), recursive ? 'has a function that calls itself; import a script with the calls written out' : TOO_DEEP);
    }
    this.step(node);
    this.nesting -= nests;
  }

  public invoke(name: string, positional: string[] | undefined): void {
    const { body, source } = Object.assign(this.functions.get(name)!, { called: true });
    if (this.state.unreachable && this.calls.includes(name)) {
      return;
    }
    const outer = this.state.positional;
    this.state.positional = positional;
    const [depth, start] = [this.calls.push(name), this.jumps.length];
    this.cursor.excursion(() => {
      this.cursor.source = source;
      this.land(['return'], () => this.visit(body));
    });
    for (const state of [this.state, ...this.jumps.slice(start).map((jump) => jump.state)]) {
      state.endLocals(depth);
      state.positional = outer;
    }
    this.calls.pop();
  }

  /** Follows `action` in a process of its own, and returns the state at its end. */
  public fork(action: () => void): State {
    const outer = this.state;
    this.state = this.copy(outer, { jobs: new Map() });
    this.land(['exit', 'return', 'break', 'continue'], action);
    const inner = this.state;
    this.state = outer;
    this.abandoned += [...inner.jobs.values()].some((job) => job.length > 0) ? 1 : 0;
    return inner;
  }

  /** Waits for processes. Nothing else of theirs comes back. */
  public await(ends: State[]): void {
    Object.assign(this.state, { finished: union(ends.map((end) => end.finished)), succeeded: ends.at(-1)!.succeeded });
  }

  /** Runs processes side by side and reads their output, which a background job in them may keep open. */
  public awaitOutput(actions: Array<() => void>, position: number): void {
    const { abandoned } = this;
    this.await(actions.map((action) => this.fork(action)));
    if (this.abandoned > abandoned) {
      this.note('check', this.cursor.here(position), 'it is not certain that the script waits for the background job in it; here nothing does');
    }
  }

  public jump(word: string, from: Origin, loops: number = 1): void {
    if (!this.state.unreachable) {
      this.jumps.push({ word, from, loops, state: this.copy(this.state) });
      this.state.unreachable = word === 'exit' ? `the script ends in line ${from.line}` : `the ${word} in line ${from.line} comes before it`;
    }
  }

  /** Follows `action` as something that may not happen. */
  public perhaps(action: () => void, isOpen: boolean = true): void {
    this.choices += Number(isOpen);
    action();
    this.choices -= Number(isOpen);
  }

  /** Follows `action`, at whose end the jumps of these kinds arrive. */
  private land(words: string[], action: () => void): void {
    const [before, start] = [this.copy(this.state), this.jumps.length];
    action();
    const arrived: State[] = [];
    for (const jump of this.jumps.splice(start)) {
      // `break 2` passes the end of one loop.
      if (words.includes(jump.word) && (jump.loops === 1 || words.includes('exit'))) {
        arrived.push(jump.state);
      } else {
        jump.loops -= words.includes('break') && jump.loops > 1 ? 1 : 0;
        this.jumps.push(jump);
      }
    }
    this.meet(before, [this.state, ...arrived]);
  }

  private step(node: SyntaxNode): void {
    switch (node.type) {
      case 'Script': case 'CompoundList':
        return node.commands.forEach((command) => this.visit(command));
      case 'Statement':
        return node.background ? this.background(node.command) : this.foreground(node.command);
      case 'Coproc':
        return this.background(node.body);
      case 'Pipeline':
        return this.pipeline(node);
      case 'AndOr':
        return this.andOr(node);
      case 'Redirected':
        return this.visit(node.command);
      case 'Subshell':
        return this.await([this.fork(() => this.visit(node.body))]);
      case 'BraceGroup':
        return this.visit(node.body);
      case 'If':
        return this.ifElse(node);
      case 'Case':
        return this.caseOf(node);
      case 'For':
        return this.forEach(node);
      case 'Select':
        return this.loop(node.body, () => this.meanings.store(node.name.value, this.meanings.unknown(node.name.value)));
      case 'ArithmeticFor':
        return this.loop(node.body, () => this.meanings.calculate(this.cursor.source.text.slice(node.pos, node.body.pos)));
      case 'While':
        return this.loop(node.body, node);
      case 'Function':
        return this.define(node.name.value, node.body);
      case 'Command':
        return this.meanings.command(node);
      default:
        this.meanings.calculate(node.type === 'ArithmeticCommand' ? node.body : '');
        this.state.succeeded = undefined;
    }
  }

  private define(name: string, body: SyntaxNode): void {
    if (this.conditional && this.functions.has(name)) {
      this.note('check', this.cursor.here(body.pos), 'which definition of this function holds depends on a condition; this one is read');
    }
    if (!this.state.unreachable || !this.functions.has(name)) {
      this.functions.set(name, { body, source: this.cursor.source, called: false });
    }
  }

  private copy(state: State, changes?: Partial<State>): State {
    this.steps += state.values.size / 100;
    return state.copy(changes);
  }

  private meet(before: State, ways: State[], position?: number): State {
    return this.state = merge(before, ways, {
      unknown: (name) => this.meanings.unknown(name),
      extended: (name) =>
        this.note('not carried over', { ...this.cursor.here(position), path: `$${name}` }, 'what is added to it here depends on a condition'),
    });
  }

  /** The ways on which the last command succeeded and failed. */
  private split(position: number): [State, State] {
    const { state } = this;
    const never = `it runs only if the command in line ${this.cursor.here(position).line} ${state.succeeded ? 'fails' : 'succeeds'}`;
    const [yes, no] = [true, false].map((succeeded) =>
      this.copy(state, { succeeded, unreachable: state.unreachable ?? (state.succeeded === !succeeded ? never : undefined) }));
    return [yes, no];
  }

  /** Follows `node` on one way, while the `others` wait. */
  private along(way: State, others: State[], node: SyntaxNode): State {
    this.state = way;
    this.perhaps(() => this.foreground(node), others.some((other) => !other.unreachable));
    return this.state;
  }

  private tested(action: () => void): void {
    this.tests++;
    action();
    this.tests--;
  }

  private foreground(node: SyntaxNode): void {
    this.visit(node);
    if (this.state.stopsOnError && this.state.succeeded === false && this.tests === 0 && (node.type === 'Command' || node.type === 'Subshell')) {
      this.jump('exit', this.cursor.here(node.pos));
    }
  }

  private background(node: SyntaxNode): void {
    const { finished } = this.fork(() => this.visit(node));
    const id = this.meanings.processId();
    this.state.jobs.set(id, finished.filter((each) => !this.state.finished.includes(each)));
    this.state.update('!', { words: [id] });
    this.state.succeeded = true;
  }

  private pipeline({ commands, prefixes, pos }: Pipeline): void {
    if (commands.length > 1) {
      this.awaitOutput(commands.map((command) => () => this.visit(command)), pos);
    } else {
      this.tested(() => commands.forEach((command) => this.visit(command)));
    }
    if (this.state.succeeded !== undefined && prefixes.filter(({ type }) => type === 'Negation').length % 2) {
      this.state.succeeded = !this.state.succeeded;
    }
  }

  private andOr({ commands, operators, pos }: AndOr): void {
    const before = this.copy(this.state);
    this.tested(() => this.visit(commands[0]));
    let [yes, no] = this.split(pos).map((way) => [way]);
    commands.slice(1).forEach((command, index) => {
      const and = operators[index] === '&&';
      const next = (): State => this.along(this.meet(before, and ? yes : no, pos), and ? no : yes, command);
      index < operators.length - 1 ? this.tested(next) : next();
      const [succeeded, failed] = this.split(command.pos);
      [yes, no] = and ? [[succeeded], [...no, failed]] : [[...yes, succeeded], [failed]];
    });
    this.meet(before, [...yes, ...no], pos);
  }

  private ifElse(node: If): void {
    const before = this.copy(this.state);
    const ends: State[] = [];
    let rest = this.state;
    for (const { clause, then } of [node, ...node.elif]) {
      this.tested(() => this.along(rest, ends, clause));
      const [yes, no] = this.split(clause.pos);
      ends.push(this.along(yes, [no, ...ends], then));
      rest = no;
    }
    rest.succeeded = true;
    this.meet(before, [...ends, node.else ? this.along(rest, ends, node.else) : rest], node.pos);
  }

  private caseOf({ items, pos }: Case): void {
    const before = this.state;
    const ends: State[] = [];
    items.forEach(({ body }, index) => {
      const fallen = (items[index - 1]?.terminator ?? ';;') === ';;' ? [] : [ends.at(-1)!];
      ends.push(this.along(this.copy(this.meet(before, [before, ...fallen], pos)), [before], body));
    });
    const exhaustive = items.some(({ pattern }) => pattern.some(({ text }) => text === '*'));
    this.meet(before, exhaustive ? ends : [...ends, before], pos);
  }

  private forEach({ name: { value: name }, wordlist, body }: For): void {
    const words = wordlist ? this.meanings.expandWords(wordlist) : this.state.positional;
    const known = words?.every((word) => this.state.jobs.has(word) || !(hasVariable(word) || /[*?[]/.test(word)));
    const outer = this.turns;
    if (this.state.values.get(name)?.frozen) {
      const skipped = this.copy(this.state, { succeeded: false });
      this.state.unreachable ??= `the loop's variable ${name} is read-only`;
      this.visit(body);
      this.state = skipped;
      return;
    }
    if (!words || !known || outer * words.length > MAX_TURNS) {
      return this.loop(body, () => this.meanings.store(name, this.meanings.unknown(name)));
    }
    this.turns *= words.length;
    this.land(['break'], () => words.forEach((word) => {
      this.meanings.store(name, word);
      this.land(['continue'], () => this.visit(body));
    }));
    this.turns = outer;
  }

  /** One turn of a loop whose turns are unknown. `start` is its condition, or sets its variables. */
  private loop(body: SyntaxNode, start: While | (() => void)): void {
    const before = this.copy(this.state);
    const earlierJumps = this.jumps.length;
    this.perhaps(() => this.land(['break'], () => {
      if (typeof start === 'function') {
        start();
        this.state.succeeded = undefined;
      } else {
        this.tested(() => this.visit(start.clause));
      }
      const ways = this.split(typeof start === 'function' ? body.pos : start.pos);
      const [enters, leaves] = typeof start !== 'function' && start.kind === 'until' ? ways.reverse() : ways;
      this.state = enters;
      this.land(['continue'], () => this.visit(body));
      const turned = this.state;
      // A way out of the loop may be taken in a later turn, with what the earlier ones have assigned.
      for (const jump of this.jumps.slice(earlierJumps)) {
        jump.state.values = this.meet(before, [jump.state, turned], body.pos).values;
      }
      this.meet(before, leaves.unreachable ? [leaves] : [leaves, turned], body.pos).succeeded = undefined;
    }));
  }
}
