import { appendFileSync, closeSync, existsSync, openSync, readFileSync, readSync, statSync } from 'fs';
import { join } from 'path';

const LOG = process.env.LAB_AUDIT_LOG;
const RECORDS = process.env.CLUSTER_RECORDS;

/** Where the audit log ends now. */
export function auditPosition(): number {
  return LOG ? statSync(LOG).size : 0;
}

/** The requests of a namespace's service accounts since a position, one event each. */
export function requestsSince(position: number, namespace: string): any[] {
  if (!LOG) {
    return [];
  }
  const buffer = Buffer.alloc(auditPosition() - position);
  const file = openSync(LOG, 'r');
  readSync(file, buffer, 0, buffer.length, position);
  closeSync(file);
  const events = buffer.toString().split('\n').slice(0, -1)
    .filter((line) => line.startsWith('{"kind"') && line.includes(`"username":"system:serviceaccount:${namespace}:`)).map((line) => JSON.parse(line));
  return [...new Map(events.map((event) => [event.auditID, event])).values()];
}

/** What RBAC refused. A quota or a missing account answers 403 too, but after RBAC has let the request through. */
export function denials(requests: any[]): string[] {
  return requests.filter((event) => event.annotations?.['authorization.k8s.io/decision'] === 'forbid')
    .map((event) => `${event.user.username} ${event.verb} ${event.requestURI}`);
}

/** Of an account's name, or of the user name that ends in it. */
const roleOf = (name: string): string => name.replace(/.*[-:]/, '');

/** Notes the rights that synthesized Roles gave and those that were used, as "driver create pods". */
export function recordRights(manifests: any[], requests: any[]): void {
  const holder = (role: any): string => roleOf(manifests.find(({ roleRef }) => roleRef?.name === role.metadata.name).subjects[0].name);
  const granted = manifests.filter(({ kind }) => kind === 'Role').flatMap((role) => (role.rules ?? []).flatMap((rule: any) =>
    rule.resources.flatMap((resource: string) => rule.verbs.map((verb: string) => `${holder(role)} ${verb} ${resource}`))));
  const used = requests.filter((event) => event.objectRef).flatMap(({ user, verb, objectRef, responseStatus }) => {
    const resource = [objectRef.resource, objectRef.subresource].filter(Boolean).join('/');
    // A server-side apply that creates needs both verbs.
    return (verb === 'patch' && responseStatus?.code === 201 ? [verb, 'create'] : [verb]).map((each) => `${roleOf(user.username)} ${each} ${resource}`);
  });
  if (RECORDS) {
    appendFileSync(join(RECORDS, 'granted'), granted.map((right) => `${right}\n`).join(''));
    appendFileSync(join(RECORDS, 'used'), [...new Set(used)].map((right) => `${right}\n`).join(''));
  }
}

export function recordedRights(kind: 'granted' | 'used'): string[] {
  const file = join(RECORDS!, kind);
  return existsSync(file) ? [...new Set(readFileSync(file, 'utf8').split('\n').filter(Boolean))].sort() : [];
}
