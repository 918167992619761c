import { readFileSync } from 'fs';
import { join } from 'path';
import type { Chart } from 'cdk8s';
import { firstChart, identityOf, identityWithCheckpoint, secondChart } from './charts';
import { RELEASED } from './pins/first';
import { FIRST_CHART_V2, SECOND_CHART } from './pins/second';
import { thirdRelease, withRecords } from './third';
import { Edition } from '../../src';

// A failure here means that upgrading would run users' Jobs again or orphan their claims. Mend the code, not the lists.

/** Without the ConfigMaps for records, which came later and which no Job names. */
const released = (chart: Chart): any[] => chart.toJson().filter(({ metadata }) => metadata.labels?.['cdk8s-spark/role'] !== 'records');

test('names, hashes, selectors and revisions are those of the first release', () => {
  expect(released(firstChart()).map(identityOf)).toEqual(RELEASED);
});

test('in V2 they are those of the second release', () => {
  expect(released(firstChart(Edition.V2)).map(identityOf)).toEqual(FIRST_CHART_V2);
});

test.each(['V1', 'V2'] as const)('in %s, so are those of what the second release added', (edition) => {
  expect(released(secondChart(Edition[edition])).map(identityWithCheckpoint)).toEqual(SECOND_CHART[edition]);
});

const read = (path: string): string => readFileSync(join(__dirname, '..', '..', path), 'utf8');

test('V3, what the third release added, and its JSON are as it left them', async () => {
  // A later release may add fields to the JSON.
  expect(await thirdRelease()).toMatchObject(JSON.parse(read('test/releases/pins/third.json')));
});

test("the sizes in the third release's records are read", async () => {
  expect((await withRecords().spark('advise load')).stdout).toContain('driver: { memory: Size.gibibytes(2)');
});

test('all packages, examples and install steps have one version', () => {
  const { version } = JSON.parse(read('package.json'));
  const found = [
    /^version = "(.*)"/m.exec(read('airflow-operator/pyproject.toml')),
    /echo (.*)/.exec(read('image/submitter/generated/release.sh')),
    /cdk8s-spark<\/artifactId>\s*<version>(.*)</.exec(read('examples/java/pom.xml')),
    /^## (\S+)/m.exec(read('CHANGELOG.md')),
    ...['README.md', 'docs/tutorial.md', 'docs/releasing.md', 'docs/languages.md']
      .flatMap((page) => [...read(page).matchAll(/cdk8s[-_]spark[-@:=]+(\d+\.\d+\.\d+)/g)]),
  ];

  expect(new Set(found.map((match) => match?.[1]))).toEqual(new Set([version]));
});
