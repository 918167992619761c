// What the third release pins. `npm run pin` wrote pins/third.json from this, once.
import { firstChart, identityWithCheckpoint, secondChart, thirdChart } from './charts';
import { Edition } from '../../src';
import { Fake } from '../cli/fake';

/** Two attempts of one run, as a pod of that release leaves them in its application's ConfigMap. */
const RECORDS = {
  '20260409003000.load-29594910.6b1f0c52.1': [
    '{"version":1,"state":"Retrying","reason":"OutOfMemory","written":1775694700,"attempt":1,"run":"load-29594910",'
      + '"uid":"6b1f0c52-7d3e","revision":"0123456789","created":"2026-04-09T00:30:00Z","started":"2026-04-09T00:30:01Z",'
      + '"time":"","schedule":"","expected-seconds":"60","application-id":"spark-1","message":"raise driver.memory"}',
    '{"values":{"day":"2026-04-08"},"given":{}}',
    '{"usage":{"asked":{"driver.cores":"1","driver.memory":"1024m","driver.memoryOverhead":"384m"},"raise":"driver.memory"}}',
  ],
  '20260409003000.load-29594910.6b1f0c52.2': [
    '{"version":1,"state":"Succeeded","reason":"","written":1775694900,"attempt":2,"run":"load-29594910",'
      + '"uid":"6b1f0c52-7d3e","revision":"0123456789","created":"2026-04-09T00:30:00Z","started":"2026-04-09T00:30:01Z",'
      + '"time":"","schedule":"","expected-seconds":"60","application-id":"spark-2","message":"the driver succeeded"}',
    '{"values":{"day":"2026-04-08"},"given":{}}',
    '{"usage":{"asked":{"driver.cores":"1","driver.memory":"1024m","driver.memoryOverhead":"384m"},"used":{'
      + '"driver":{"heap":900,"maxHeap":1024,"container":1200,"limit":1408,"python":0},'
      + '"executor":{"heap":0,"maxHeap":0,"container":0,"limit":0,"python":0},'
      + '"managed":1,"spill":0,"collections":0,"busy":80,"coreHours":0.0500,"seconds":180}}}',
  ],
};

/** A cluster with those records, whose Job is gone. */
export function withRecords(): Fake {
  const fake = new Fake();
  fake.apply((add) => add('load', { onDemand: true }));
  const entries = Object.entries(RECORDS).map(([key, lines]) => [key, Buffer.from(`${lines.join('\n')}\n`).toString('base64')]);
  fake.find('ConfigMap', 'load.runs').binaryData = Object.fromEntries(entries);
  return fake;
}

export async function thirdRelease(): Promise<Record<string, any>> {
  const charts = {
    'first chart in V3': firstChart(Edition.V3),
    'second chart in V3': secondChart(Edition.V3),
    'third chart in V1': thirdChart(Edition.V1),
    'third chart in V2': thirdChart(Edition.V2),
    'third chart in V3': thirdChart(Edition.V3),
  };
  return {
    ...Object.fromEntries(Object.entries(charts).map(([name, chart]) => [name, chart.toJson().map(identityWithCheckpoint)])),
    'status -o json': JSON.parse((await withRecords().spark('status -o json')).stdout),
  };
}
