import { Expr, secretValue, Struct } from './code';
import { Field } from './field';
import type { Given, Note, Origin } from './report';
import { durationCode, validName } from './units';
import { hasVariable, isPerRun, substitute, variable, Variables } from './variables';

/** The construct. A `SparkCluster` has a master and workers, and `Defaults` is one that only holds settings. */
export type Kind =
  'SparkApp' | 'SparkStreamingApp' | 'SparkConnectServer' | 'SparkThriftServer' | 'SparkHistoryServer' | 'SparkCluster' | 'Defaults';
export type Role = 'driver' | 'executor';
export const ROLES: Role[] = ['driver', 'executor'];

/** The way to a prop. A number is an entry of a list. Under `cluster` and `rbac` are the props of those constructs. */
export type Path = Array<string | number>;

/** Why the library refused something. */
export interface Reason {
  /** The message, without the construct's path. */
  readonly text: string;
  readonly prop?: string;
  readonly code?: string;
  /** The property in question: for a typo, the one that was likely meant. */
  readonly key?: string;
}

/** One value of one prop: the unit that is kept or reported. */
export interface Setting {
  readonly at: Path;
  readonly value: Expr;
  readonly from: Origin;
  /** The app cannot do without it. If the library refuses it and there is no `standIn`, so does the import. */
  readonly vital?: boolean;
  /** The value with a variable of the app for the part that the library refused. */
  readonly standIn?: (reason: Reason) => Expr;
  /** The value with parameters, where `value` has variables of the app for them. */
  readonly perRun?: Expr;
  /** What to check, if it is kept. */
  readonly remark?: string;
}

export interface SecretKey {
  readonly secret: string;
  readonly key: string;
  readonly from: Origin;
  readonly remark?: string;
}

export const K8S = 'spark.kubernetes';
export const IMAGE = `${K8S}.container.image`;
export const ACCOUNT = `${K8S}.authenticate.driver.serviceAccountName`;

/** Properties whose values are names, sizes or URIs, and not free text. */
const WORD_KEY = new RegExp('(\\.(image|namespace|serviceAccountName|pullPolicy|pullSecrets|memory|memoryOverhead|cores|instances|claimName|master'
  + '|jars|packages|files|pyFiles|archives|endpoint|logDirectory)|Executors|eventLog\\.dir)$|\\.(label|selector)\\.');

/** One application or server on its way. Readers say in Spark's properties what they can, as the operators do, and the rest in settings. */
export class Draft {
  public name?: Given;
  /** Its construct id, and the start of the names of what it needs. */
  public id = 'spark';
  public version?: Given;
  public main?: Given;
  public mainClass?: Given;
  public language?: 'python' | 'r';
  /** The image to use if neither the properties nor the command line name one. */
  public fallbackImage?: Given;
  /** Set if it stays on YARN: the ConfigMap with that cluster's files. */
  public hadoopConfigMap?: string;
  /** The HADOOP_USER_NAME that spark-submit had on YARN. */
  public hadoopUser?: Given;
  /** Those that had ended when a script started it. */
  public after: Draft[] = [];
  /** Whether its name differed from run to run. */
  public hadRunName = false;
  public readonly args: Given[] = [];
  public readonly conf = new Map<string, Given>();
  public readonly secretConf = new Map<string, SecretKey>();
  /** The memory of whole pods in MiB, where the input gives that and not the heap. */
  public readonly podMemory = new Map<Role, { mebibytes: number; from: Origin }>();
  /** The variables of Spark's scripts that have become props. */
  public readonly takenVariables = new Set<string>();
  public readonly configMaps = new Map<string, Struct>();
  public settings: Setting[] = [];
  public readonly notes: Note[] = [];
  private entries = 0;

  public constructor(public kind: Kind, public readonly from: Origin, public readonly variables: Variables) {}

  /** Whether it runs a program of the user's, as a server does not. */
  public get isApplication(): boolean {
    return this.kind === 'SparkApp' || this.kind === 'SparkStreamingApp';
  }

  public get isCluster(): boolean {
    return this.kind === 'SparkCluster' || this.kind === 'Defaults';
  }

  /** The parts of a name that told one run from another are left out, since each run has a Job of its own. */
  public setName(given: Given | undefined): void {
    const lasting = given && substitute(given.value, (each) => (isPerRun(each) ? '' : variable(each)));
    this.hadRunName = lasting !== given?.value;
    const name = this.hadRunName ? { value: lasting!.replace(/([-_.])[-_.]+/g, '$1').replace(/^[-_.]|[-_.]$/g, ''), from: given!.from } : given;
    this.name = name?.value ? name : undefined;
    this.id = this.name && !hasVariable(this.name.value) ? validName(this.name.value) : 'spark';
  }

  /** Sets a prop. A later value replaces an earlier one. */
  public set(at: Path, value: Expr | undefined, from: Origin, more: Pick<Setting, 'vital' | 'standIn' | 'remark'> = {}): void {
    if (value !== undefined) {
      this.settings.push({ at, value, from, ...more });
    }
  }

  /** Adds to a list prop. */
  public add(at: Path, value: Expr | undefined, from: Origin, more: Pick<Setting, 'vital' | 'remark'> = {}): void {
    this.set([...at, ++this.entries], value, from, more);
  }

  public setDuration(prop: string, field: Field, unitMillis: number): void {
    const amount = field.count();
    this.set([prop], amount === undefined ? undefined : durationCode(amount * unitMillis), field);
  }

  /** Sets a Spark property. A later value replaces an earlier one, as on a command line. */
  public put(key: string, value: string | undefined, from: Origin): void {
    const earlier = this.conf.get(key);
    if (value === undefined) {
      return;
    }
    if (earlier && earlier.value !== value) {
      this.drop(earlier.from, `${from.path} (line ${from.line}) overrides it`);
    }
    this.conf.set(key, { value, from });
  }

  public putField(key: string, field: Field): void {
    this.put(key, field.word(), field);
  }

  /** Sets a Spark property unless it is set. */
  public putDefault(key: string, value: string | undefined, from: Origin): void {
    const given = this.conf.get(key);
    if (!given) {
      this.put(key, value, from);
    } else if (value !== undefined && given.value !== value && !(from instanceof Field && !from.present)) {
      this.drop(from, `${given.from.path} (line ${given.from.line}) overrides it`);
    }
  }

  /** Adds to a property that is a list. */
  public append(key: string, field: Field): void {
    const values = field.items().flatMap((item) => item.word() ?? []);
    if (values.length > 0) {
      this.conf.set(key, { value: [...this.conf.get(key)?.value.split(',') ?? [], ...values].join(','), from: field });
    }
  }

  public putAll(map: Field, prefix: string = ''): void {
    for (const [key, field] of map.entries()) {
      if (!field.exists) {
        this.drop(field, 'it has no value');
      }
      this.put(prefix + key, WORD_KEY.test(prefix + key) ? field.word() : field.text(), field);
    }
  }

  /** Removes a property, for a prop to stand in for it. */
  public take(key: string): Given | undefined {
    const given = this.conf.get(key);
    this.conf.delete(key);
    return given;
  }

  /** A variable of the app, in place of a value that it cannot use. `sample` is one that it can. */
  public replacement(name: string, from: Origin, sample: string): string {
    const text = this.variables.invent(name, from, 'stands for a value that is not carried over');
    this.variables.expect(text, sample);
    return text;
  }

  /** Where a credential is to be kept in place of the code. */
  public secretFor(name: string, from: Origin): SecretKey {
    const [secret, key] = [`${this.id}-credentials`, name.replace(/[^-\w.]/g, '_')];
    return { secret, key, from, remark: `the credential is not copied; put it in the Secret "${secret}" under the key "${key}"` };
  }

  public setSecret(at: Path, { secret, key, from, remark }: SecretKey): void {
    this.set(at, secretValue(secret, key), from, { remark });
  }

  public drop(from: Origin, reason: string, at?: Path): void {
    this.notes.push({ kind: 'not carried over', from, reason, at });
  }

  public check(from: Origin, reason: string, at?: Path): void {
    this.notes.push({ kind: 'check', from, reason, at });
  }
}
