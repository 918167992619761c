import { readFileSync } from 'fs';
import { join } from 'path';
import { App, Chart } from 'cdk8s';
import { PersistentVolumeClaim } from 'cdk8s-plus-27';
import * as library from '../../src';

const types: any[] = Object.values(JSON.parse(readFileSync(join(__dirname, '..', '..', '.jsii'), 'utf8')).types);
const members = types.flatMap((type) => [...type.properties ?? [], ...type.methods ?? [], ...type.members ?? []].map((member) => ({ type, member })));
const named = (list: typeof members) => list.map(({ type, member }) => `${type.name}.${member.name}`);

test('every member is documented, and every optional prop says what happens without it', () => {
  expect(members.length).toBeGreaterThan(200);
  expect(named(members.filter(({ member }) => !member.docs?.summary))).toEqual([]);
  expect(named(members.filter(({ type, member }) => type.datatype && member.optional && !member.docs?.default))).toEqual([]);
});

test('JavaScript gets the same exports as other languages, and no internals', () => {
  expect(Object.keys(library).sort()).toEqual(types.filter((type) => type.kind !== 'interface').map((type) => type.name).sort());
});

test('fails on a claim for the executor logs of a history server', () => {
  const chart = new Chart(new App(), 'etl');
  const claim = PersistentVolumeClaim.fromClaimName(chart, 'Logs', 'logs');
  const cluster = new library.SparkCluster(chart, 'Spark', { image: library.SparkImage.official('4.1.2'), eventLog: library.EventLog.fromClaim(claim) });

  expect(() => new library.SparkHistoryServer(chart, 'History', { cluster, logging: { executorLogClaim: claim } }))
    .toThrow('[etl/History] logging.executorLogClaim is set, but a history server has no executors');
});
