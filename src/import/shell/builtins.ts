import type { Assignment } from 'unbash' with { 'resolution-mode': 'import' };
import type { Flow } from './flow';
import type { ScriptScope } from './scope';
import { union } from './state';
import type { Origin } from '../report';

export const DECLARES = /^(declare|typeset|local|readonly|export)$/;

/** Commands that prepare for the next one, so that their failure is an error and no choice. */
const PREPARES = /^(:|true|echo|printf|cd|pwd|shopt)$/;

const NAME = /^[A-Za-z_]\w*$/;

/** The shell's own commands, as far as they change variables or the order of things. */
export class Builtins {
  public constructor(private readonly flow: Flow, private readonly scope: ScriptScope) {}

  /** `export`, `local` and their kin. All values are expanded before the first is assigned. */
  public declare([command, ...args]: string[], assignments: Assignment[], from: Origin): void {
    const has = (pattern: RegExp): boolean => args.some((arg) => /^[-+]\w+$/.test(arg) && pattern.test(arg));
    // After expansion, `export "A=1"` and `export $PAIRS` assign too.
    const plain = args.flatMap((arg) => {
      const [, name, value] = /^([A-Za-z_]\w*)(?:=(.*))?$/s.exec(arg) ?? [];
      return name ? [{ name, append: false, words: value === undefined ? undefined : this.scope.withoutCredential(name, [value]) }] : [];
    });
    const entries = [...plain, ...assignments.map((each) => ({ name: each.name, append: each.append, words: this.scope.evaluate(each) }))];
    const exporting = command === 'export';
    for (const { name, append, words } of has(/[fFp]/) ? [] : entries) {
      if (this.flow.calls.length > 0 && !exporting && command !== 'readonly' && !has(/g/)) {
        this.flow.state.makeLocal(name, this.flow.calls.length);
      }
      if (!exporting && has(/^-.*[iluAn]/)) {
        this.flow.state.update(name, { opaque: true });
      }
      if (!exporting && has(/^-.*n/) && words) {
        // What is assigned to a reference goes to the variable that it names.
        this.scope.forget(words[0] ?? name);
      }
      if (words) {
        this.scope.assign({ name, append }, words);
      }
      if (command === 'readonly' || has(/^-.*r/)) {
        this.flow.state.update(name, { frozen: true });
      }
      if (exporting || has(/x/)) {
        this.flow.state.update(name, { exported: has(exporting ? /n/ : /^\+/) ? undefined : from });
      }
    }
    this.flow.state.succeeded = true;
  }

  /** Follows the command if it is one of the shell's, and says whether it was. */
  public follow(name: string, args: string[], from: Origin): boolean {
    const { state } = this.flow;
    const names = args.filter((arg) => NAME.test(arg));
    if (name === 'exit' || name === 'return') {
      state.succeeded = args.length === 0 ? state.succeeded : /^\d+$/.test(args[0]) ? Number(args[0]) === 0 : undefined;
      this.flow.jump(name, from);
      return true;
    }
    state.succeeded = true;
    switch (name) {
      case 'break': case 'continue':
        this.flow.jump(name, from, Math.max(1, Number(args[0]) || 1));
        break;
      case 'false':
        state.succeeded = false;
        break;
      case 'wait':
        this.wait(args, from);
        break;
      case 'disown':
        this.disown(args, from);
        break;
      case 'set':
        this.set(args);
        break;
      case 'shift':
        this.scope.shifted += state.positional ? 0 : Number(args[0]) || 1;
        state.positional = /^\d+$/.test(args[0] ?? '1') ? state.positional?.slice(Number(args[0] ?? 1)) : undefined;
        break;
      case 'unset':
        names.forEach((each) => (args.includes('-f') ? this.flow.functions.delete(each) : state.values.set(each, { words: [] })));
        args.filter((arg) => /^\w+\[/.test(arg)).forEach((arg) => this.scope.forget(arg.split('[')[0]));
        break;
      case 'let': case 'read': case 'mapfile': case 'readarray': case 'getopts':
        this.scope.calculate(name === 'let' ? args.join(' ') : '');
        (name === 'let' ? [] : name === 'getopts' ? args.slice(1, 2) : names).forEach((each) => this.scope.forget(each));
        state.succeeded = undefined;
        break;
      default:
        if (name === 'printf' && args[0] === '-v') {
          this.scope.forget(args[1] ?? name);
        }
        state.succeeded = PREPARES.test(name) || undefined;
        return state.succeeded === true;
    }
    return true;
  }

  private set(args: string[]): void {
    const first = args.findIndex((arg, index) => arg === '--' || !(/^[-+]/.test(arg) || /^[-+]\w*o$/.test(args[index - 1])));
    const options = (first < 0 ? args : args.slice(0, first)).join(' ');
    const isSet = (letter: string, name: string, before: boolean): boolean =>
      (new RegExp(`(?:^| )([-+])\\w*(${letter}|o ${name})`).exec(options)?.[1] ?? (before ? '-' : '+')) === '-';
    this.scope.exportsAll = isSet('a', 'allexport', this.scope.exportsAll);
    this.flow.state.stopsOnError = isSet('e', 'errexit', this.flow.state.stopsOnError);
    if (first >= 0) {
      this.flow.state.positional = args.slice(args[first] === '--' ? first + 1 : first);
    }
  }

  private disown(args: string[], from: Origin): void {
    const { jobs } = this.flow.state;
    const ids = args.join() === '-a' ? [...jobs.keys()] : args.length === 0 ? [...jobs.keys()].slice(-1) : args;
    if (ids.every((id) => jobs.has(id)) && !this.flow.conditional) {
      ids.forEach((id) => jobs.delete(id));
    } else if (!args.includes('-h')) {
      this.flow.note('check', { ...from, path: 'disown' }, 'it is not certain which background jobs it lets go; a later wait waits for them too');
    }
  }

  private wait(args: string[], from: Origin): void {
    const { jobs, finished } = this.flow.state;
    const certain = args.every((id) => jobs.has(id));
    const ids = certain && args.length > 0 ? args : [...jobs.keys()];
    const awaited = ids.flatMap((id) => jobs.get(id)!);
    if (!certain && awaited.length > 0) {
      this.flow.note('check', { ...from, path: 'wait' }, 'it is not certain which background jobs it waits for; what follows waits for all of them');
    }
    ids.forEach((id) => jobs.set(id, []));
    this.flow.state.finished = union([finished, awaited]);
  }
}
