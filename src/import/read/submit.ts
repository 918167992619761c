import { Draft, K8S } from '../draft';
import { CONNECT_SERVER, SQL_SHELL, THRIFT_SERVER } from '../props/program';
import { Given, InputError } from '../report';
import { TEMPLATE, unrendered } from '../templates';
import { validName } from '../units';
import { hasVariable, readable, soleVariable, substitute } from '../variables';

/** Stands for the script's own arguments, `"$@"`. */
export const SCRIPT_ARGUMENTS = 'SCRIPT_ARGUMENTS';

/** For these classes spark-submit takes the program's options among its own. */
const MIXING = [THRIFT_SERVER, CONNECT_SERVER, SQL_SHELL];

/** The options of spark-submit that are Spark properties. They win over `--conf`. */
const PROPERTIES = new Map(Object.entries({
  'master': 'spark.master',
  'deploy-mode': 'spark.submit.deployMode',
  'name': 'spark.app.name',
  'jars': 'spark.jars',
  'packages': 'spark.jars.packages',
  'exclude-packages': 'spark.jars.excludes',
  'repositories': 'spark.jars.repositories',
  'py-files': 'spark.submit.pyFiles',
  'files': 'spark.files',
  'archives': 'spark.archives',
  'driver-memory': 'spark.driver.memory',
  'driver-cores': 'spark.driver.cores',
  'driver-java-options': 'spark.driver.extraJavaOptions',
  'driver-library-path': 'spark.driver.extraLibraryPath',
  'driver-class-path': 'spark.driver.extraClassPath',
  'executor-memory': 'spark.executor.memory',
  'executor-cores': 'spark.executor.cores',
  'num-executors': 'spark.executor.instances',
  'total-executor-cores': 'spark.cores.max',
  'principal': 'spark.kerberos.principal',
  'keytab': 'spark.kerberos.keytab',
  'queue': 'spark.yarn.queue',
  'kubernetes-namespace': `${K8S}.namespace`,
}).map(([option, key]) => [`--${option}`, key]));

const UNREAD = 'the importer does not read other files; put its properties in sparkConf';

/** Options that have no counterpart, and whether each takes a value. */
const DROPPED = new Map<string, [boolean, string]>([
  ['--properties-file', [true, UNREAD]],
  ['--extra-properties-file', [true, UNREAD]],
  ['--remote', [true, 'the application gets a driver of its own, and is no client of a Connect server']],
  ['--driver-default-class-path', [true, 'the image decides it']],
  ['--supervise', [false, 'use retries']],
  ['--load-spark-defaults', [false, "the image's spark-defaults.conf is read anyway"]],
  ['--verbose', [false, 'it only changed what spark-submit printed']],
  ['-v', [false, 'it only changed what spark-submit printed']],
]);

export const isOption = (word: string): boolean =>
  PROPERTIES.has(word.split('=')[0]) || DROPPED.has(word.split('=')[0]) || /^(--conf|--class|--proxy-user|-c)(=|$)/.test(word);

/** Whether an unknown word at `index` stands for options, and not for the file to run. */
function standsForOptions(words: Given[], index: number): boolean {
  const name = soleVariable(words[index].value);
  const next = words[index + 1]?.value;
  if (name === undefined || next === undefined) {
    return false;
  }
  return name === SCRIPT_ARGUMENTS || /OPT|CONF|FLAG|ARGS|PARAM|EXTRA/i.test(name) || isOption(next) || /\.(jar|py|R)$/.test(next);
}

function readConf(draft: Draft, text: string, { file, line }: Given['from']): void {
  const at = text.indexOf('=');
  const key = at < 0 ? '' : text.slice(0, at).trim();
  const from = { file, line, path: `--conf ${readable(key)}`.trim() };
  if (hasVariable(key || text)) {
    draft.drop(from, 'the name of the property is not known until the script runs');
  } else if (key === '') {
    throw new InputError(from, 'needs a value of the form key=value');
  } else {
    draft.put(key, text.slice(at + 1), from);
  }
}

function whyNoOption({ mainClass }: Draft, option: string): string {
  if (isOption(option)) {
    return 'and its value are one argument; make them two';
  }
  if (mainClass && hasVariable(mainClass.value)) {
    return "is an option only if the class is Spark's Thrift server, Connect server or SQL shell; "
      + `write the class in place of ${readable(mainClass.value)}, or set that variable in the script`;
  }
  return 'is no option of spark-submit';
}

/** Reads the options of spark-submit, and returns the words after them. */
export function readOptions(draft: Draft, words: Given[]): Given[] {
  const options: Array<[string, Given]> = [];
  const own: Given[] = [];
  let index = 0;
  for (; index < words.length; index++) {
    const { value: word, from: { file, line } } = words[index];
    if (standsForOptions(words, index)) {
      draft.drop({ file, line, path: readable(word) }, 'it stands for options that are not known until the script runs');
      continue;
    }
    if (/^\s*[\u2010-\u2015\u2212]|^\s+(-|$)|^-[\w-]+\u00a0/.test(word)) {
      throw new InputError({ file, line }, 'has a blank after a backslash, or a typographic dash or blank, where an option should be; retype it');
    }
    if (MIXING.includes(draft.mainClass?.value ?? '') && !isOption(word)) {
      own.push(words[index]);
      continue;
    }
    if (!word.startsWith('-')) {
      break;
    }
    const [, option, attached] = /^([^=\s]*)(?:=(.*))?/s.exec(word)!;
    const from = { file, line, path: readable(option) };
    if (!isOption(word)) {
      throw new InputError(from, whyNoOption(draft, option));
    }
    const [takesValue, reason] = DROPPED.get(option) ?? [true];
    const value = attached ?? (takesValue ? words[++index]?.value : '');
    if (value === undefined) {
      throw new InputError(from, 'has no value');
    } else if (attached === undefined && isOption(value) && value.startsWith('--')) {
      throw new InputError(from, `has ${value.split('=')[0]} for its value; if a variable is empty there, set it`);
    } else if (reason) {
      draft.drop(from, reason);
    } else if (option === '--class') {
      draft.mainClass = { value, from };
    } else if (option === '--proxy-user') {
      draft.set(['proxyUser'], value, from);
    } else if (PROPERTIES.has(option)) {
      options.push([PROPERTIES.get(option)!, { value, from }]);
    } else {
      readConf(draft, value, from);
    }
  }
  options.forEach(([key, { value, from }]) => draft.put(key, value, from));
  const lacksFile = own[0]?.value.startsWith('-');
  return [...lacksFile ? [{ ...own[0], value: 'spark-internal' }] : [], ...own, ...words.slice(index)];
}

/** Reads the words after `spark-submit`. */
export function readSubmit(draft: Draft, words: Given[]): void {
  // Outside quotes, the blanks of a template have split it.
  const line = words.map(({ value }) => value).join(' ');
  for (const { from } of words.filter(({ value }) => TEMPLATE.test(value) || (/^[^}]*\{\{-?$/.test(value) && TEMPLATE.test(line)))) {
    throw new InputError({ ...from, path: undefined }, unrendered(line));
  }
  const rest = readOptions(draft, words);
  if (soleVariable(rest[0]?.value ?? '') === SCRIPT_ARGUMENTS) {
    const { from } = rest[0];
    rest.unshift({ value: draft.variables.invent('MAIN_FILE', from, 'is the file to run, which the script takes as an argument'), from });
  }
  const [main, ...args] = rest;
  if (!main && !draft.mainClass?.value.startsWith('org.apache.spark.')) {
    throw new InputError(draft.from, 'names no file to run; if the command goes on, look for a missing backslash or a comment among its lines');
  }
  draft.main = main && { value: main.value, from: { ...main.from, path: 'the application file' } };
  args.forEach(({ value, from }, index) => {
    const origin = { ...from, path: `argument ${index + 1}` };
    if (soleVariable(value) === SCRIPT_ARGUMENTS) {
      draft.drop(origin, "it stands for the script's own arguments; add them to args", ['args']);
    } else {
      draft.args.push({ value, from: origin });
    }
  });
  if (!draft.conf.has('spark.submit.deployMode')) {
    draft.put('spark.submit.deployMode', 'client', draft.from);
  }
  const name = draft.conf.get('spark.app.name');
  if (!draft.name) {
    // Spark's name for an application is free text, and may differ from run to run.
    const base = name?.value ?? draft.mainClass?.value.replace(/^.*\./, '') ?? main.value.replace(/^.*\/|\.\w+$/g, '');
    draft.setName({ value: validName(substitute(base, () => '').replace(/([a-z])([A-Z])/g, '$1-$2')), from: name?.from ?? draft.from });
  }
  for (const key of [`${K8S}.namespace`, `${K8S}.container.image`].filter((each) => draft.conf.get(each)?.value === '')) {
    draft.drop(draft.take(key)!.from, 'it is empty');
  }
}
