import { Edition } from '../../src';
import { Row, STEPS } from '../../src/steps';
import { firstChart, secondChart } from '../releases/charts';

const nameOf = (step: Row['step']) => (typeof step === 'string' ? step : step.name);

/** What the pinned charts give, which use nearly every feature at once. */
function outcome(): string {
  try {
    return JSON.stringify([firstChart(Edition.V2), secondChart(Edition.V2)].map((chart) => chart.toJson()));
  } catch (error) {
    return (error as Error).message;
  }
}

function withSwapped(at: number): string {
  const swap = () => STEPS.splice(at - 1, 2, STEPS[at], STEPS[at - 1]);
  swap();
  try {
    return outcome();
  } finally {
    swap();
  }
}

beforeAll(() => jest.spyOn(console, 'warn').mockImplementation());

test('a step comes after those that it says it follows, and says why', () => {
  STEPS.forEach(({ follows = [], why }, at) => {
    expect(STEPS.slice(0, at).map(({ step }) => nameOf(step))).toEqual(expect.arrayContaining(follows.map(nameOf)));
    expect(Boolean(why)).toBe(follows.length > 0);
  });
});

test('neighbours that give no reason for their order can be swapped', () => {
  const expected = outcome();
  expect(expected).toContain('"kind":"Job"');
  const free = STEPS.filter((row, at) => at > 0 && !row.follows?.includes(STEPS[at - 1].step));
  const bound = free.filter((row) => withSwapped(STEPS.indexOf(row)) !== expected);
  expect(bound.map(({ step }) => nameOf(step))).toEqual([]);
});

test.each([['inlineFiles', /cdk8s-files was mounted after/], ['submitterArguments', /not extensible|read only/]])(
  '%s too early is an error, and loses nothing silently', (name, message) => {
    const at = STEPS.findIndex(({ step }) => nameOf(step) === name);
    STEPS.unshift(...STEPS.splice(at, 1));
    const result = outcome();
    STEPS.splice(at, 0, STEPS.shift()!);
    expect(result).toMatch(message);
  });
