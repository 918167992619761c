import type { IConstruct } from 'constructs';
import { fingerprint, mapValues, submitterChanges, withoutSecrets } from './concealed';
import { JOB_DEFAULTS, POD_DEFAULTS, propertiesSection, withDefaultsNamed } from './defaults';
import { Data, inline, isMap, Remark, Section, sectionLines, textSection } from './text';
import { prettyJson } from '../kubernetes/json';
import { sharedCodeIn } from '../manifests/shared-code';
import { MADE_BY, VERSION_ANNOTATION } from '../manifests/version';
import { LISTING } from '../plan/code';
import { APP_LABEL } from '../plan/plan';

function mapAt(data: Data, ...path: string[]): Data {
  return path.reduce((map, key) => (isMap(map[key]) ? map[key] : {}), data);
}

/** A copy with the map at `path` changed, if there is one. */
function changeAt(data: Data, [key, ...rest]: string[], change: (map: Data) => unknown): Data {
  const map = data[key];
  return isMap(map) ? { ...data, [key]: rest.length > 0 ? changeAt(map, rest, change) : change(map) } : data;
}

function podSection(pod: Data): Section {
  return withDefaultsNamed('pod', pod, POD_DEFAULTS);
}

/** Only text that can be written again from its data is shown as data. */
function parsed(text: string): Data | undefined {
  try {
    const data: unknown = JSON.parse(text);
    return isMap(data) && prettyJson(data) === text ? data : undefined;
  } catch {
    return undefined;
  }
}

function fileSection(text: unknown, file: string): unknown {
  if (typeof text !== 'string') {
    return text;
  }
  const json = file.endsWith('.json') ? parsed(text) : undefined;
  if (json) {
    const { apiVersion, kind, ...pod } = json;
    return apiVersion === 'v1' && kind === 'Pod' ? podSection(pod) : new Section('JSON', json);
  }
  return file === 'spark.properties' ? propertiesSection(text) : text;
}

function configMapSection(heading: string, configMap: Data): Section {
  const changes = submitterChanges(mapAt(configMap, 'data'));
  const data = changes && Object.values(changes).some((change) => change !== undefined) ? changes : undefined;
  const body = changeAt(changes ? { ...configMap, data } : configMap, ['data'], (files) => mapValues(files, fileSection));
  return new Section(
    changes ? `${heading} with the submitter's scripts` : heading,
    changeAt(body, ['binaryData'], (files) => mapValues(files, (content) => fingerprint('binary', content))),
  );
}

function sectionOf(heading: string, kind: unknown, body: Data): Section {
  const withPod = (workload: Data): Data => changeAt(workload, ['spec', 'template'], podSection);
  switch (kind) {
    case 'ConfigMap': return configMapSection(heading, body);
    case 'Job': return withDefaultsNamed(heading, withPod(body), JOB_DEFAULTS);
    case 'CronJob': return new Section(heading, changeAt(body, ['spec', 'jobTemplate'], (job) => sectionOf('Job', 'Job', job)));
    case 'Deployment': return new Section(heading, withPod(body));
    default: return new Section(heading, body);
  }
}

/** The name of a one-off Job of the library's without its hash. */
function stemOf(manifest: Data): string | undefined {
  const stem = manifest.kind === 'Job' ? /^([\w-]+)-[0-9a-f]{10}$/.exec(String(mapAt(manifest, 'metadata').name))?.[1] : undefined;
  return stem === mapAt(manifest, 'metadata', 'labels')[APP_LABEL] ? stem : undefined;
}

/** What applying a change does to a workload. */
const CONSEQUENCES = new Map<unknown, string>([
  ['Job', 'A new name on the next line means that this Job runs again.'],
  ['CronJob', 'A change to this CronJob applies from its next run on.'],
  ['Deployment', 'A change under spec.template restarts this Deployment.'],
]);

/** The one-off Jobs, by namespace and stem. */
type Jobs = Map<string, Data[]>;

function jobKey(manifest: Data, stem: unknown): string {
  return inline([mapAt(manifest, 'metadata').namespace, stem]);
}

/** A Job's own Role and binding repeat its name four times, which would bury a change under hashes. */
function withoutJobHash(manifest: Data, jobs: Jobs): Data {
  const stem = mapAt(manifest, 'metadata', 'labels')[APP_LABEL];
  const owners = jobs.get(jobKey(manifest, stem)) ?? [];
  if (owners.length !== 1 || (manifest.kind !== 'Role' && manifest.kind !== 'RoleBinding')) {
    return manifest;
  }
  const { name } = mapAt(owners[0], 'metadata');
  const shorten = (value: unknown): unknown => {
    const ending = ['', '-status'].find((each) => value === `${name}${each}`);
    if (ending !== undefined) {
      return new Remark(`${stem}-<hash>${ending}`);
    }
    return Array.isArray(value) ? value.map(shorten) : isMap(value) ? mapValues(value, shorten) : value;
  };
  return shorten(manifest) as Data;
}

/** Without the library's version, which would make every upgrade a change of every object. */
function withoutVersion(manifest: Data): Data {
  const strip = (annotations: Data): Data | undefined => {
    const { [VERSION_ANNOTATION]: version, ...others } = annotations;
    if (version !== MADE_BY[VERSION_ANNOTATION]) {
      return annotations;
    }
    return Object.keys(others).length > 0 ? others : undefined;
  };
  const own = changeAt(manifest, ['metadata', 'annotations'], strip);
  return changeAt(own, ['spec', 'jobTemplate', 'metadata', 'annotations'], strip);
}

function objectLines(manifest: Data, jobs: Jobs): string[] {
  const { apiVersion, kind, ...fields } = withoutJobHash(withoutSecrets(withoutVersion(manifest)) as Data, jobs);
  const { name, namespace, ...metadata } = mapAt(fields, 'metadata');
  const given = (value: unknown, field: string): string => (value === undefined ? `(no ${field})` : inline(value));
  const heading = `${given(kind, 'kind')} ${given(name, 'name')} `
    + `(${given(apiVersion, 'apiVersion')}${namespace === undefined ? '' : `, in ${inline(namespace)}`})`;
  const isInHeading = (name !== undefined || namespace !== undefined) && Object.values(metadata).every((value) => value === undefined);
  const body = changeAt(fields, ['metadata'], () => (isInHeading ? undefined : metadata));
  const consequence = CONSEQUENCES.get(kind);
  return [...consequence ? [`# ${consequence}`] : [], ...sectionLines(sectionOf(heading, kind, body))];
}

/** The lines for the manifests of one chart. */
export function snapshotLines(manifests: Data[]): string[] {
  const jobs: Jobs = new Map();
  for (const job of manifests.filter(stemOf)) {
    const key = jobKey(job, stemOf(job));
    jobs.set(key, [...jobs.get(key) ?? [], job]);
  }
  return manifests.flatMap((manifest) => objectLines(manifest, jobs));
}

/** The files of the projects that these manifests run, where their ConfigMap is the cluster's and outside the scope. */
export function outsideCodeLines(scope: IConstruct, manifests: Data[]): string[] {
  const outside = sharedCodeIn(scope.node.root).filter(({ node }) => !node.scopes.includes(scope));
  const text = outside.length > 0 ? JSON.stringify(manifests) : '';
  return outside.map((configMap) => configMap.toJson()).flatMap(({ metadata: { name }, data }) =>
    (data?.[LISTING] && text.includes(name) ? sectionLines(textSection(data[LISTING]), `# The files in ${name}: `) : []));
}
