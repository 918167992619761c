import { LogPrinter } from '../../src/cli/commands/common/log';

const POD: any = {
  metadata: { name: 'load', uid: 'uid' },
  spec: { containers: [{ name: 'spark' }] },
  status: { phase: 'Running', containerStatuses: [{ name: 'spark', state: { running: {} } }] },
};

/** What is printed if each stream brings these lines. */
async function printedFrom(...streams: string[][]): Promise<string[]> {
  const printed: string[] = [];
  const session: any = { cluster: { log: () => streams.shift() }, print: (text: string) => printed.push(text) };
  const printer = new LogPrinter(session);
  while (streams.length > 0) {
    await printer.print(POD, true);
  }
  return printed;
}

const stamped = (...times: number[]) => times.map((time, index) => `2026-01-01T00:00:00.${time}Z ${index}`);

test.each([1, 2, 3, 4, 5, 6])('prints each line once if stamps are out of order, and the stream ends after %d', async (cut) => {
  const lines = stamped(1, 4, 5, 2, 3, 3);

  expect(await printedFrom(lines.slice(0, cut), lines, lines)).toEqual(['0', '1', '2', '3', '4', '5']);
});

test('goes on with a log whose printed part has been rotated away', async () => {
  const lines = stamped(1, 2);

  expect(await printedFrom(lines.slice(0, 1), lines.slice(1))).toEqual(['0', '1']);
});
