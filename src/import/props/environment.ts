import { isCredential } from './credentials';
import { Api, call, Existing, Expr, secretValue, struct } from '../code';
import type { Draft, Path } from '../draft';
import type { Field } from '../field';
import type { Origin } from '../report';

const FIELD_PATHS = new Map([
  ['metadata.name', 'POD_NAME'], ['metadata.namespace', 'POD_NAMESPACE'], ['metadata.uid', 'POD_UID'], ['status.podIP', 'POD_IP'],
  ['spec.serviceAccountName', 'SERVICE_ACCOUNT_NAME'], ['spec.nodeName', 'NODE_NAME'], ['status.hostIP', 'NODE_IP'],
]);

/** The way to a field of the Spark container in a pod template. */
export function inContainer(draft: Draft, at: Path, from: Origin): Path {
  const container = [...at, 'podTemplate', 'spec', 'containers', 0];
  draft.set([...container, 'name'], 'spark', from);
  return container;
}

export function setVariable(draft: Draft, at: Path, name: string, value: string | undefined, from: Origin): void {
  if (value !== undefined && isCredential(name, value)) {
    const { secret, key, remark } = draft.secretFor(name, from);
    draft.set([...at, 'envVariables', name], call('EnvValue.fromSecretValue', secretValue(secret, key)), from, { remark });
  } else if (value !== undefined) {
    draft.set([...at, 'envVariables', name], call('EnvValue.fromValue', value), from);
  }
}

/** A map of names to text. */
export function setVariables(draft: Draft, at: Path, map: Field): void {
  map.entries().forEach(([name, field]) => setVariable(draft, at, name, field.exists ? field.text() : '', field));
}

function reference(source: Field): Expr | undefined {
  const [kind] = source.keys;
  const ref = source.get(kind ?? '');
  if (kind === 'fieldRef' && FIELD_PATHS.has(ref.get('fieldPath').peek!)) {
    ref.get('apiVersion').skip();
    return call('EnvValue.fromFieldRef', new Api(`EnvFieldPaths.${FIELD_PATHS.get(ref.get('fieldPath').text()!)}`));
  }
  const [name, key] = [ref.get('name').word(), ref.get('key').word()];
  const options = struct({ optional: ref.get('optional').flag() || undefined });
  return !name || !key ? undefined : kind === 'secretKeyRef' ? call('EnvValue.fromSecretValue', secretValue(name, key), options)
    : kind === 'configMapKeyRef' ? call('EnvValue.fromConfigMap', new Existing('ConfigMap', name), key, options) : undefined;
}

/** A container's `env`. */
export function readEnv(draft: Draft, at: Path, list: Field): void {
  // Only Kubernetes expands $(NAME), and only from earlier entries, so such a list stays whole.
  const items = list.items().filter((item) => !draft.takenVariables.has(item.get('name').peek!));
  const expands = items.some((item) => /\$\(\w+\)|\$\$/.test(item.get('value').peek ?? ''));
  for (const item of items) {
    const name = item.get('name').text();
    const source = item.get('valueFrom');
    const value = source.present && !expands ? reference(source) : undefined;
    if (name === undefined) {
      item.drop('it has no name');
    } else if (value) {
      draft.set([...at, 'envVariables', name], value, item);
    } else if (expands || source.present) {
      draft.add([...inContainer(draft, at, item), 'env'], item.accept(item.copy()), item);
    } else {
      setVariable(draft, at, name, item.get('value').exists ? item.get('value').text() : '', item);
    }
  }
}

/** A container's `envFrom`. */
export function readEnvFrom(draft: Draft, at: Path, list: Field): void {
  for (const item of list.items()) {
    const [kind] = item.keys;
    const plain = item.keys.length === 1 && item.get(kind).keys.join() === 'name';
    const name = plain ? item.get(kind, 'name').word() : undefined;
    if (name && kind === 'secretRef') {
      draft.add([...at, 'envFromSecrets'], new Existing('Secret', name), item);
    } else if (name && kind === 'configMapRef') {
      draft.add([...at, 'envFromConfigMaps'], new Existing('ConfigMap', name), item);
    } else {
      draft.add([...inContainer(draft, at, item), 'envFrom'], item.accept(item.copy()), item);
    }
  }
}
