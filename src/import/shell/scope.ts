import type { Assignment, ParsedScript, Word } from 'unbash' with { 'resolution-mode': 'import' };
import type { Cursor } from './cursor';
import { expand, expandText, Scope } from './expansion';
import type { Flow } from './flow';
import { MAX_BYTES } from '../input';
import { isNamedCredential } from '../props/credentials';
import { InputError } from '../report';
import { hasVariable, variable, Variables } from '../variables';

/** What the commands of a script compute. */
export interface Outputs {
  /** What the report says of a value that is not known. */
  readonly meaning: string;
  /** Follows a command substitution, and returns what stands for its output if that is known. `name` is the variable that gets all of it. */
  follow(script: ParsedScript | undefined, name: string | undefined): string | undefined;
}

const ASSIGNED = /([A-Za-z_]\w*)\s*(?:\+\+|--|(?:[-+*/%&|^]|<<|>>)?=(?!=))|(?:\+\+|--)\s*([A-Za-z_]\w*)/g;

const BLANKS = ' \t\n';

/** Reads and assigns a script's variables. */
export class ScriptScope implements Scope {
  /** The variables that the script read. */
  public readonly read = new Set<string>();
  /** The variables of the generated app that a call of spark-submit has used. */
  public readonly spent = new Set<string>();
  public shifted = 0;
  /** Whether all that is assigned is exported, as after `set -a`. */
  public exportsAll = false;
  /** The variable that the word in hand is assigned to, and whether one expansion is all of that word. */
  private assigning?: { name: string; whole: boolean };
  private bytes = 0;

  public constructor(
    private readonly cursor: Cursor, private readonly flow: Flow, private readonly variables: Variables, private readonly outputs: Outputs,
  ) {}

  public get separators(): string {
    return this.flow.state.values.get('IFS')?.words?.[0] ?? BLANKS;
  }

  public lookUp(name: string): string[] | undefined {
    this.read.add(name);
    const { positional, values } = this.flow.state;
    const words = /^[@*]$/.test(name) ? positional : /^[1-9]\d*$/.test(name) ? positional?.slice(Number(name) - 1, Number(name))
      : values.get(name)?.words ?? (name === 'IFS' ? [BLANKS] : undefined);
    this.bytes += words?.reduce((sum, value) => sum + value.length + 1, 0) ?? 0;
    if (this.bytes > MAX_BYTES) {
      throw new InputError(this.cursor.here(), 'its variables expand to over 10 MB');
    }
    return words;
  }

  public computed(): string {
    const { name, whole } = this.assigning ?? { name: `VALUE_IN_LINE_${this.cursor.here().line}`, whole: true };
    return this.variables.invent(whole ? name : `${name}_PART`, this.cursor.here(), this.outputs.meaning);
  }

  public output(script: ParsedScript | undefined): string {
    const { assigning } = this;
    this.assigning = undefined;
    const known = this.outputs.follow(script, assigning?.whole ? assigning.name : undefined);
    this.assigning = assigning;
    return known ?? this.computed();
  }

  public assumeUnset(name: string): void {
    this.flow.note('check', { ...this.cursor.here(), path: `$${name}` }, 'it is taken to be unset, as the script allows');
  }

  public store(name: string, value: string): string {
    const words = this.withoutCredential(name, [value]);
    if (!this.refusesAssignment(name)) {
      this.flow.state.update(name, { words });
    }
    return words[0];
  }

  public calculate(expression: string): void {
    for (const [, before, after] of expression.matchAll(ASSIGNED)) {
      this.forget(before ?? after);
    }
  }

  /** It has the variable's own name, unless an earlier call was given another value under that. */
  public unknown(name: string): string {
    const wanted = name.replace(/\W/g, '_');
    let free = wanted;
    for (let count = 2; this.spent.has(free); count++) {
      free = `${wanted}_${count}`;
    }
    return variable(free);
  }

  public forget(name: string): void {
    this.store(name, this.unknown(name));
  }

  public processId(): string {
    return this.variables.invent(`PROCESS_IN_LINE_${this.cursor.here().line}`, this.cursor.here(), this.outputs.meaning);
  }

  public expandWords(words: readonly Word[]): string[] {
    return words.flatMap((word) => expand(word, this));
  }

  /** The elements that an assignment gives its variable. */
  public evaluate({ name, value, append, index }: Assignment): string[] {
    const whole = value.type === 'Word' && /^"?(\$\(.*\)|`.*`|\$\{[^}]*\})"?$/s.test(value.text);
    this.assigning = { name, whole };
    const given = value.type === 'Word' ? [expandText(value, this)] : this.expandWords(value.elements);
    this.assigning = undefined;
    const old = append ? this.lookUp(name) ?? [] : [];
    const words = value.type === 'Word' && append ? [(old[0] ?? '') + given[0], ...old.slice(1)] : [...old, ...given];
    return this.withoutCredential(name, words, index !== undefined);
  }

  /** Wherever a credential is used, it must not be copied. */
  public withoutCredential(name: string, words: string[], hide: boolean = false): string[] {
    if (hide || (!hasVariable(words.join('')) && isNamedCredential(name, words.join(' ')))) {
      this.variables.meanings.set(name, { from: this.cursor.here(), reason: 'stands for a value that is not copied' });
      return [variable(name)];
    }
    return words;
  }

  public assign({ name, append }: Pick<Assignment, 'name' | 'append'>, words: string[]): void {
    const { opaque, inherited, exported } = this.flow.state.values.get(name) ?? {};
    if (this.refusesAssignment(name)) {
      return;
    }
    const changed = opaque && (append || !/^(0|[1-9]\d*)$/.test(words.join(' ')));
    this.flow.state.update(name, {
      words: changed ? [this.unknown(name)] : words, exported: exported ?? (inherited || this.exportsAll ? this.cursor.here() : undefined),
    });
  }

  /** Whether a variable is read-only, which the report then says. */
  private refusesAssignment(name: string): boolean {
    const isFrozen = Boolean(this.flow.state.values.get(name)?.frozen);
    if (isFrozen) {
      this.flow.note('check', { ...this.cursor.here(), path: `$${name}` }, 'it is read-only, so this assignment failed '
        + 'and may have stopped the script; here the old value stays and the script goes on');
    }
    return isFrozen;
  }
}
