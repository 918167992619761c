// The scripts of Spark's bin/ and sbin/, each as the call of spark-submit that does the same.
import { posix } from 'path';
import { CONNECT_SERVER, HISTORY_SERVER, MASTER, SQL_SHELL, THRIFT_SERVER, WORKER } from '../props/program';
import type { Given } from '../report';
import { variable } from '../variables';

/** The scripts that always start the same class. */
const CLASSES = new Map([
  ['spark-sql', SQL_SHELL],
  ['start-thriftserver.sh', THRIFT_SERVER],
  ['start-connect-server.sh', CONNECT_SERVER],
  ['start-history-server.sh', HISTORY_SERVER],
  ['start-master.sh', MASTER],
  ['start-worker.sh', WORKER],
  ['start-slave.sh', WORKER],
]);

const NAMES = ['spark\\d?-submit', 'spark-class', 'spark-daemon.sh', 'run-example', ...CLASSES.keys()]
  .join('|').replaceAll('.', '\\.');

/** Text that may call one of them. */
export const MENTIONS_SUBMIT = new RegExp(`spark\\d?-submit|(?<![\\w-])(${NAMES})(?![\\w.-])`);

/** A word that is one of them, or a variable that is named like spark-submit. */
export const SPARK_SUBMIT = new RegExp(`(^|/)(${NAMES})$|^\\0\\w*SPARK_?SUBMIT(_(BIN|CMD|PATH))?\\0$`, 'i');

/** The examples' jar has its releases of Scala and Spark in its name. */
export const EXAMPLES_JAR = 'SPARK_EXAMPLES_JAR';

/** The class of spark-submit itself. */
const SUBMIT = 'org.apache.spark.deploy.SparkSubmit';

function withClass(name: Given, args: Given[]): Given[] {
  return [{ ...name, value: '--class' }, name, ...args];
}

/** spark-class runs any class of Spark's own. */
function fromClass(name: Given | undefined, args: Given[]): Given[] | undefined {
  if (name?.value === SUBMIT) {
    return args;
  }
  return name && [HISTORY_SERVER, MASTER, WORKER].includes(name.value) ? withClass(name, args) : undefined;
}

/** `[--config FOLDER] start|submit CLASS INSTANCE [ARGUMENT]...` */
function fromDaemon(args: Given[]): Given[] | undefined {
  const [action, name, , ...rest] = args[0]?.value === '--config' ? args.slice(2) : args;
  if (action?.value === 'submit' && name) {
    return withClass(name, rest);
  }
  return action?.value === 'start' ? fromClass(name, rest) : undefined;
}

/** `[OPTION VALUE]... CLASS [ARGUMENT]...`, where the class may lack its package. */
function fromExample(args: Given[]): Given[] | undefined {
  const at = args.findIndex(({ value }, index) => !value.startsWith('-') && !takesValue(args[index - 1]));
  if (at < 0) {
    return undefined;
  }
  const name = { ...args[at], value: args[at].value.replace(/^(?!org\.apache\.)/, 'org.apache.spark.examples.') };
  return withClass(name, [...args.slice(0, at), { ...name, value: variable(EXAMPLES_JAR) }, ...args.slice(at + 1)]);
}

function takesValue(word: Given | undefined): boolean {
  return /^-(?!v$|-verbose$|-supervise$)[^=]+$/.test(word?.value ?? '');
}

/** The words that spark-submit would be given. Undefined if the call starts no application and no server. */
export function asSubmit(launcher: Given, args: Given[]): Given[] | undefined {
  const name = posix.basename(launcher.value);
  switch (name) {
    case 'spark-class':
      return fromClass(args[0], args.slice(1));
    case 'spark-daemon.sh':
      return fromDaemon(args);
    case 'run-example':
      return fromExample(args);
  }
  if (name === 'spark-sql' && !args.some(({ value }) => value === '-e' || value === '-f')) {
    return undefined;
  }
  // The option only keeps the Connect server's script in the foreground.
  const words = name === 'start-connect-server.sh' ? args.filter(({ value }) => value !== '--wait') : args;
  return CLASSES.has(name) ? withClass({ ...launcher, value: CLASSES.get(name)! }, words) : args;
}
