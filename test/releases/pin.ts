// npm run pin: writes the pins of the release that is being made. docs/releasing.md says when.
import { writeFileSync } from 'fs';
import { join } from 'path';
import { thirdRelease } from './third';

// The charts use what later releases warn of.
console.warn = () => undefined;

// With "wx" it cannot write over the pins of a release that is out.
void thirdRelease().then((pins) => writeFileSync(join(__dirname, 'pins', 'third.json'), `${JSON.stringify(pins, null, 1)}\n`, { flag: 'wx' }));
