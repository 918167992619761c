import { randomUUID } from 'crypto';
import { tmpdir } from 'os';
import { join } from 'path';
import { App, Chart, ChartProps, Testing } from 'cdk8s';
import { DeployMode, Entrypoint, SparkApp, SparkAppProps, SparkCluster, SparkClusterProps, SparkImage } from '../../src';

export const IMAGE = SparkImage.official('4.1.2');
export const JAR = Entrypoint.jar('local:///opt/app/etl.jar', 'com.example.Etl');
export const PYTHON = Entrypoint.python('local:///opt/app/etl.py');
export const MODES = [DeployMode.CLUSTER, DeployMode.CLIENT];

/** Not dist/, which holds the YAML of `npm start` and the packages. Each test file has its own, made by root.synth(). */
const OUTDIR = join(tmpdir(), `cdk8s-spark-${randomUUID()}`);

export type Role = 'driver' | 'executor' | 'submitter';

/** Known props are suggested, and wrong ones allowed, since JavaScript callers can pass anything. */
type Loose<T> = { [K in keyof T]?: any } & Record<string, any>;
type Overrides<T> = Loose<T> | ((chart: Chart) => Loose<T>);

/** The chart `etl` in namespace `spark`, with the cluster `etl/Spark` (named `spark`). `add()` adds an application, by default `etl/Report`. */
export function fixture(clusterProps: Overrides<SparkClusterProps> = {}, chartProps: ChartProps = { namespace: 'spark' }) {
  const root = new App({ outdir: OUTDIR });
  const chart = new Chart(root, 'etl', chartProps);
  const given = (props: Overrides<unknown>) => (typeof props === 'function' ? props(chart) : props);
  const cluster = new SparkCluster(chart, 'Spark', { image: IMAGE, name: 'spark', ...given(clusterProps) });
  const add = (props: Overrides<SparkAppProps> = {}, id = 'Report') => new SparkApp(chart, id, { cluster, entrypoint: JAR, ...given(props) });
  return { root, chart, cluster, add, synth: () => output(chart) };
}

/** The manifests of one application, named `report`, and its cluster. Props that hold constructs are given as a function of the chart. */
export function synth(appProps: Overrides<SparkAppProps> = {}, clusterProps: Overrides<SparkClusterProps> = {}, chartProps?: ChartProps) {
  const { add, chart } = fixture(clusterProps, chartProps);
  add({ name: 'report', ...(typeof appProps === 'function' ? appProps(chart) : appProps) });
  return output(chart);
}

export function output(chart: Chart) {
  return new Output(Testing.synth(chart));
}

/** The message with which an action fails. */
export function refusal(action: () => unknown): string {
  try {
    action();
  } catch (error) {
    return (error as Error).message;
  }
  throw new Error('expected a refusal, but there was none');
}

/** The warnings that an action prints. */
export function warningsOf(action: () => unknown): string[] {
  const spy = jest.spyOn(console, 'warn').mockImplementation();
  try {
    action();
    return spy.mock.calls.map(([message]) => message.replace('cdk8s-spark: warning: ', ''));
  } finally {
    spy.mockRestore();
  }
}

/** Manifests, read as Kubernetes and Spark read them. `app` is an application's name, and is needed only among several. */
export class Output {
  public constructor(public readonly manifests: any[]) {}

  /** Everything as one text, to look for what must not be there. */
  public get text(): string {
    return JSON.stringify(this.manifests);
  }

  public all(kind: string): any[] {
    return this.manifests.filter((manifest) => manifest.kind === kind);
  }

  /** The only object of a kind whose name starts with `prefix`. */
  public one(kind: string, prefix = ''): any {
    return only(this.all(kind).filter((manifest) => manifest.metadata.name.startsWith(prefix)), `${kind} ${prefix}`);
  }

  /** The Job, CronJob or Deployment. Without a name, Jobs that fill volumes are passed over. */
  public job(app?: string): any {
    return only(this.manifests.filter(({ kind, metadata: { labels = {} } }) => ['Job', 'CronJob', 'Deployment'].includes(kind)
      && (app ? labels['cdk8s-spark/app'] === app : labels['cdk8s-spark/role'] !== 'fetcher')), `workload ${app ?? ''}`);
  }

  /** The pod of the Job, CronJob or Deployment. */
  public launcher(app?: string): any {
    const { spec } = this.job(app);
    return (spec.jobTemplate?.spec ?? spec).template;
  }

  /** The files of the run's ConfigMap. */
  public runFiles(app?: string): Record<string, string> {
    return this.one('ConfigMap', named(this.launcher(app).spec.volumes, 'cdk8s-run').configMap.name).data;
  }

  public properties(app?: string): Record<string, string> {
    return readProperties(this.runFiles(app)['spark.properties']);
  }

  /** A role's pod in either deploy mode, as `{ metadata, spec }`; undefined if there is none. */
  public pod(role: Role, app?: string): any {
    const launcher = this.launcher(app);
    if (launcher.metadata.labels['cdk8s-spark/role'] === role) {
      return launcher;
    }
    const template = this.runFiles(app)[`${role}.json`];
    return template && JSON.parse(template);
  }

  public pods(app?: string): any[] {
    return (['submitter', 'driver', 'executor'] as const).map((role) => this.pod(role, app)).filter(Boolean);
  }

  /** The container named `spark` of a role's pod. */
  public container(role: Role, app?: string): any {
    return named(this.pod(role, app).spec.containers, 'spark');
  }

  /** The literal variables that a role's process sees. */
  public env(role: Role, app?: string): Record<string, string> {
    return environment(this.container(role, app));
  }

  /** The values of one option of the submitter, such as `arg`, after the kubelet's expansion. */
  public options(name: string, app?: string): string[] {
    return commandLine(named(this.launcher(app).spec.containers, 'spark'))
      .filter((word) => word.startsWith(`--${name}=`)).map((word) => word.slice(name.length + 3));
  }

  /** The mount at a path of a role's Spark container with its volume, or undefined. */
  public mount(role: Role, path: string, app?: string): any {
    const mount = this.container(role, app).volumeMounts.find((each: any) => each.mountPath === path);
    return mount && { ...mount, volume: named(this.pod(role, app).spec.volumes, mount.name) };
  }

  /** The decoded data of a Secret. */
  public secret(prefix = ''): Record<string, string> {
    const entries = Object.entries<string>(this.one('Secret', prefix).data);
    return Object.fromEntries(entries.map(([key, value]) => [key, Buffer.from(value, 'base64').toString()]));
  }

  public rules(account: 'driver' | 'submitter'): any[] {
    return only(this.all('Role').filter((role) => role.metadata.name.endsWith(`-${account}`)), `Role of the ${account}`).rules ?? [];
  }

  /** A Role's rules as sorted pairs, such as `pods:get` and `jobs.batch:list`. */
  public rights(account: 'driver' | 'submitter'): string[] {
    return this.rules(account).flatMap(({ apiGroups: [group], resources, verbs }) =>
      resources.flatMap((resource: string) => verbs.map((verb: string) => `${resource}${group && `.${group}`}:${verb}`))).sort();
  }
}

function only(found: any[], what: string): any {
  if (found.length !== 1) {
    throw new Error(`expected one ${what}, found ${found.length}`);
  }
  return found[0];
}

/** The entry of a list of containers, volumes or variables that has a name. */
export function named(list: any[] | undefined, name: string): any {
  return list?.find((entry) => entry.name === name);
}

export function containersOf(pod: any): any[] {
  return [...pod.spec.initContainers ?? [], ...pod.spec.containers];
}

/** The kubelet's expansion: `$$` is one dollar, `$(NAME)` the variable if there is one, and a lone dollar breaks a non-ASCII character after it. */
export function expand(text: string, variables: Record<string, string> = {}): string {
  return text.replace(/\$\$|\$\(([^)]*)\)|\$[^\0-\x7f]/gu, (match, name) => {
    if (name === undefined) {
      return match === '$$' ? '$' : '$\ufffd';
    }
    return Object.hasOwn(variables, name) ? variables[name] : match;
  });
}

/** A container's variables as its process sees them. One that comes from elsewhere reads `<NAME>`. */
export function environment(container: any): Record<string, string> {
  const variables: Record<string, string> = {};
  for (const { name, value, valueFrom } of container.env ?? []) {
    variables[name] = valueFrom ? `<${name}>` : expand(value ?? '', variables);
  }
  return variables;
}

/** A container's command and arguments as its process sees them. */
export function commandLine(container: any): string[] {
  const variables = environment(container);
  return [...container.command ?? [], ...container.args ?? []].map((word) => expand(word, variables));
}

/** Reads a file by the rules of `java.util.Properties.load`. */
export function readProperties(file: string): Record<string, string> {
  const unescape = (text: string) => text.replace(/\\(u.{0,4}|.)/gs, (_, code: string) => {
    if (code[0] === 'u' && !/^u[0-9a-fA-F]{4}$/.test(code)) {
      throw new Error(`malformed escape \\${code}`);
    }
    return code[0] === 'u' ? String.fromCharCode(parseInt(code.slice(1), 16)) : { t: '\t', n: '\n', r: '\r', f: '\f' }[code] ?? code;
  });
  const lines = file.split(/\r\n|[\r\n]/).map((line) => line.replace(/^[ \t\f]+/, ''));
  const entries: Array<[string, string]> = [];
  for (let at = 0; at < lines.length; at++) {
    let line = lines[at];
    if (line === '' || line === '\\' || /^[#!]/.test(line)) {
      continue;
    }
    while (/(?<!\\)(\\\\)*\\$/.test(line)) {
      line = line.slice(0, -1) + (lines[++at] ?? '');
    }
    const [, key, value] = /^((?:\\.|[^\\ \t\f=:])*)[ \t\f]*[=:]?[ \t\f]*(.*)$/s.exec(line)!;
    entries.push([unescape(key), unescape(value)]);
  }
  return Object.fromEntries(entries);
}
