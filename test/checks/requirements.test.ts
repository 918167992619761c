import { checkRequirement, readRequirements } from '../../src/checks/requirements';
import { scratchFiles } from '../support/files';

const file = scratchFiles();

test.each([
  'six', 'requests[socks,security]>=2.8.1,==2.8.*', 'a.b_c-d ~= 1.0', 'tomli==2.0; python_version < "3.11"', 'six (>=1.0)', 'torch==2.4.0+cpu',
  'lib @ https://example.com/lib-1-py3-none-any.whl', 'lib @ git+https://${TOKEN}@example.com/lib.git@v1', 'https://example.com/lib.tar.gz',
  'six==1.17.0 --hash=sha256:ab --hash=sha256:cd', '--only-binary :all:', '--extra-index-url https://example.com/simple', '-f /opt/wheels', '--pre',
])('%s is passed on as it is', (line) => {
  expect(checkRequirement(line, 'prop')).toBe(line);
});

test.each([
  '', '.', './lib', '-e .', '-c constraints.txt', 'lib-1-py3-none-any.whl', 'lib @ file:///lib', '-f ./wheels', 'six=1.0', 'six idna', 'six\nidna',
])('%j is refused', (line) => {
  expect(() => checkRequirement(line, 'prop')).toThrow(/use a requirement such as/);
});

test('the name of a requirements file is not taken for a package', () => {
  expect(() => checkRequirement('requirements.txt', 'prop')).toThrow(/Dependency\.pipRequirements/);
});

test.each(['-i https://me:hunter2@example.com/simple', 'lib @ git+https://hunter2@example.com/lib.git'])('%s is refused without being shown', (line) => {
  expect(() => checkRequirement(line, 'prop')).toThrow(/^(?!.*hunter2).*readable in the manifest/);
});

test('comments go, continued lines are joined, and -r is followed from the file that has it', () => {
  file('base/common.txt', 'idna\n');
  const path = file('app/requirements.txt', '# pinned\n-r ../base/common.txt\n\nsix==1.17.0 \\\n    --hash=sha256:ab\n    # via x\nlib @ https://example.com/l.zip#sha256=ab  # why\nlast\\');
  expect(readRequirements(path, 'prop')).toEqual(['idna', 'six==1.17.0 --hash=sha256:ab', 'lib @ https://example.com/l.zip#sha256=ab', 'last']);
});

test('a file with no package is refused, unless another file includes it', () => {
  expect(() => readRequirements(file('none.txt', '# later\n'), 'prop')).toThrow(/lists no package/);
  expect(readRequirements(file('some.txt', '-r none.txt\nsix'), 'prop')).toEqual(['six']);
});

test('a refusal names the file and the line, and a cycle is refused', () => {
  expect(() => readRequirements(file('bad.txt', 'six\r\n-e .\r\n'), 'prop')).toThrow(/bad\.txt, line 2\) is "-e \."/);
  expect(() => readRequirements(file('loop.txt', '-r loop.txt'), 'prop')).toThrow(/includes itself/);
});
