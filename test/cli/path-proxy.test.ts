import { once } from 'events';
import { createServer } from 'http';
import type { AddressInfo } from 'net';
import { PathProxy } from '../../src/cli/commands/common/path-proxy';

/** Answers with the path that it was asked for, and redirects to the query. */
const spark = createServer(({ url }, answer) => {
  const location = url!.split('?to=')[1];
  answer.writeHead(location ? 302 : 200, location ? { location } : {}).end(url);
});
let proxy: PathProxy;
const ask = (path: string): Promise<Response> => fetch(`http://127.0.0.1:${proxy.port}${path}`, { redirect: 'manual' });

beforeEach(async () => {
  await once(spark.listen(0, '127.0.0.1'), 'listening');
  proxy = await PathProxy.listen('/spark/a', undefined);
  proxy.upstream = (spark.address() as AddressInfo).port;
});

afterEach(async () => {
  await proxy.close();
  spark.close().closeAllConnections();
});

test.each([
  ['/spark/a', '/'],
  ['/spark/a?x=1', '/?x=1'],
  ['/spark/a/jobs/job/?id=0', '/jobs/job/?id=0'],
  ['/spark/ab', '/spark/ab'],
  ['/api/v1', '/api/v1'],
])('%s reaches Spark as %s', async (asked, passed) => {
  expect(await (await ask(asked)).text()).toBe(passed);
});

test.each([
  ['https://spark.example.com/spark/a/jobs/', '/spark/a/jobs/'],
  ['https://login.example.com/start', 'https://login.example.com/start'],
])('a redirect to %s leads to %s', async (location, shown) => {
  expect((await ask(`/spark/a/?to=${location}`)).headers.get('location')).toBe(shown);
});

test('a request fails when Spark has gone, and a port that is taken is named', async () => {
  spark.close();
  await expect(ask('/spark/a/')).rejects.toThrow('fetch failed');
  await expect(PathProxy.listen('/b', proxy.port)).rejects.toThrow(`cannot listen on port ${proxy.port}`);
});
