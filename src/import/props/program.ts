import { listOf } from './features';
import { Api, call, Expr } from '../code';
import type { Draft, Kind, Reason } from '../draft';
import { Given, InputError } from '../report';
import { soleVariable } from '../variables';

const FILES_URI = 'FILES_URI';

export const THRIFT_SERVER = 'org.apache.spark.sql.hive.thriftserver.HiveThriftServer2';
export const CONNECT_SERVER = 'org.apache.spark.sql.connect.service.SparkConnectServer';
export const SQL_SHELL = 'org.apache.spark.sql.hive.thriftserver.SparkSQLCLIDriver';
export const HISTORY_SERVER = 'org.apache.spark.deploy.history.HistoryServer';
export const MASTER = 'org.apache.spark.deploy.master.Master';
export const WORKER = 'org.apache.spark.deploy.worker.Worker';

const SERVERS = new Map([
  [HISTORY_SERVER, 'SparkHistoryServer'],
  [CONNECT_SERVER, 'SparkConnectServer'],
  [THRIFT_SERVER, 'SparkThriftServer'],
  [MASTER, 'SparkCluster'],
  [WORKER, 'SparkCluster'],
] as const);

/** The server that the draft's main class starts. */
export function serverOf(draft: Draft): Kind | undefined {
  return SERVERS.get(draft.mainClass?.value as never);
}

/** Decides what the draft is, and in which language. */
export function classify(draft: Draft): void {
  const main = draft.main?.value ?? '';
  draft.kind = serverOf(draft) ?? draft.kind;
  draft.language = main.endsWith('.py') ? 'python' : /\.[Rr]$/.test(main) ? 'r' : draft.mainClass ? undefined : draft.language;
  if (!draft.language && !draft.mainClass && main.endsWith('\0')) {
    draft.language = 'python';
    draft.check(draft.main!.from, 'with no class it is taken to be Python; for a jar use Entrypoint.jar()');
  }
}

/** A file as the pods can reach it. A relative path was one on the machine that ran spark-submit. */
function reachable(draft: Draft, { value, from }: Given, ending: string): string {
  // At synth these variables would describe another machine than the pods.
  const path = value.replace(/^(local|file):\/\/(?=[^/\0])/, '$1:///').replace(/^((local|file):\/*)?\0SPARK_HOME\0\/(?=examples\/)|^\0PWD\0\//, '');
  if (/^([a-z][a-z0-9+.-]*:|\/|\0)/i.test(path)) {
    draft.variables.expect(path, `/opt/app/${soleVariable(path)}${ending}`, '/opt/app',
      /^\w+:\/\/\0/.test(path) && /^(local|file)/.test(path) ? '/opt/app' : undefined);
    return /^[a-z]/i.test(path) ? path.replace(/ /g, '%20') : path;
  }
  if (/^(\.\/)?examples\/(jars|src\/main)\//.test(path)) {
    return `/opt/spark/${path.replace(/^\.\//, '')}`;
  }
  const folder = draft.variables.shared(FILES_URI, from,
    'is the folder in the image, or the URL, at which the pods find the files that the input names by relative paths');
  draft.variables.expect(folder, '/opt/app');
  const shipped = path.endsWith('.py') ? `, or ship it with Entrypoint.pythonFile()${draft.hadoopConfigMap ? '' : ' or Dependency.file()'}` : '';
  draft.check(from, `a relative path is out of ${draft.hadoopConfigMap ? "YARN's" : "the pods'"} reach; put the file below ${FILES_URI}${shipped}`);
  return `${folder}/${path.replace(/^\.\//, '')}`;
}

function entrypoint(draft: Draft): Api {
  const { main, mainClass, language } = draft;
  draft.variables.expect(mainClass?.value ?? '', 'example.Main', 'example', 'Main');
  if (main && language) {
    if (mainClass) {
      draft.drop(mainClass.from, 'Spark ignores the class of a Python or R application');
    }
    const ending = language === 'python' ? '.py' : '.R';
    const uri = reachable(draft, main, ending);
    draft.variables.expect(uri.replace(/^.*(\0\w+\0)$/s, '$1'), `main${ending}`);
    return call(`Entrypoint.${language}`, uri);
  }
  if (main && main.value !== 'spark-internal') {
    const name = mainClass?.value
      ?? draft.variables.invent('MAIN_CLASS', main.from, "is the class to run, which the input leaves to the jar's manifest");
    draft.variables.expect(name, 'example.Main');
    return call('Entrypoint.jar', reachable(draft, main, '.jar'), name);
  }
  if (!mainClass) {
    throw new InputError(draft.from, 'names neither a file nor a class to run');
  }
  return call('Entrypoint.fromClassPath', mainClass.value);
}

/** Gives a variable the place of the file or the class, whichever the library refuses. */
function entrypointStandIn(draft: Draft, { name, args }: Api): (reason: Reason) => Expr {
  const parts = [...args!];
  return ({ prop }) => {
    if (prop === 'entrypoint.mainClass') {
      parts[parts.length - 1] = draft.replacement('MAIN_CLASS', draft.mainClass!.from, 'example.Main');
    } else {
      parts[0] = draft.replacement('MAIN_FILE', draft.main!.from, `/opt/app/main.${{ python: 'py', r: 'R', jvm: 'jar' }[draft.language ?? 'jvm']}`);
    }
    return call(name, ...parts);
  };
}

/** The Thrift server takes Hive's settings as arguments too. Of two for one key, the later counts. */
function liftHiveConf(draft: Draft): void {
  for (let at = draft.args.length - 1; at >= 0 && draft.kind === 'SparkThriftServer'; at--) {
    const { value: text, from } = draft.args[at];
    const [, attached, key, value] = /^(--?hiveconf=)?([\w.][\w.-]*)=(.*)$/s.exec(text) ?? [];
    if (key && (attached || /^--?hiveconf$/.test(draft.args[at - 1]?.value))) {
      at -= attached ? 0 : 1;
      draft.args.splice(at, attached ? 1 : 2);
      draft.putDefault(key.startsWith('spark.') ? key : `spark.hadoop.${key}`, value, { file: from.file, line: from.line, path: `--hiveconf ${key}` });
    }
  }
}

/** What to run, its arguments, and the files that Spark distributes. */
export function liftProgram(draft: Draft): void {
  if (!draft.isApplication) {
    liftHiveConf(draft);
    draft.args.forEach(({ from }) => draft.drop(from, 'a server takes no arguments'));
    if (draft.main && draft.main.value !== 'spark-internal') {
      draft.conf.set('spark.jars', { ...draft.main, value: [...listOf(draft.conf.get('spark.jars')?.value), draft.main.value].join(',') });
    }
    return;
  }
  const program = entrypoint(draft);
  draft.set(['entrypoint'], program, (draft.main ?? draft.mainClass)!.from, { vital: true, standIn: entrypointStandIn(draft, program) });
  if (draft.args.length > 0) {
    // Without one of them the others would mean something else.
    draft.set(['args'], draft.args.map(({ value }) => value), draft.args[0].from, { vital: true });
  }
  for (const { from } of draft.args.filter(({ value }) => /\$\([A-Za-z_]\w*\)/.test(value))) {
    draft.check(from, 'arguments arrive as written, so Kubernetes no longer expands $(NAME) in this one', ['args']);
  }
  for (const [prop, key] of [['jars', 'spark.jars'], ['files', 'spark.files'], ['pyFiles', 'spark.submit.pyFiles'], ['archives', 'spark.archives']]) {
    const given = draft.take(key);
    const uris = [...new Set(listOf(given?.value))].filter((uri) => uri !== draft.main?.value)
      .map((value) => reachable(draft, { value, from: given!.from }, prop === 'jars' ? '.jar' : '.zip'));
    if (uris.some(soleVariable)) {
      // A variable may stand for any number of files.
      draft.put(key, uris.join(','), given!.from);
    } else {
      uris.forEach((uri) => draft.add([prop], uri, given!.from));
    }
  }
}
