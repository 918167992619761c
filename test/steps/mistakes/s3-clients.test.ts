import { EnvValue } from 'cdk8s-plus-27';
import { expectAccepted, expectMistake } from './verdict';
import { Catalog, Dependency, Edition, S3Credentials, SparkImage } from '../../../src';
import { synth, warningsOf } from '../../support';

const credentials = S3Credentials.anonymous();
const hive = (options = {}) => [Catalog.icebergHive('lake', { uri: 'thrift://hive:9083', warehouse: 's3://a/b', ...options })];
const rest = [Catalog.icebergRest('lake', { uri: 'https://catalog' })];

test.each([
  [{ s3: { credentials } }, /catalogs\[0\] has no region for S3.*"Unable to load region".*; set s3\.region/],
  [{}, /catalogs\[0\] has no region for S3.*; give client\.region in its properties/],
])("Iceberg on Amazon's S3 asks for a region: %#", (props, message) => {
  expectMistake((edition) => synth({ catalogs: hive(), ...props }, { edition }), message);
});

test.each([
  ['s3.region', { s3: { credentials, region: 'eu-west-1' } }],
  ['an endpoint', { s3: { credentials, endpoint: 'http://s3:9000' } }],
  ['a variable', { envVariables: { AWS_REGION: EnvValue.fromValue('eu-west-1') } }],
  ['a Java option', { javaOptions: ['-Daws.region=eu-west-1'] }],
  ['a property', { catalogs: hive({ properties: { 'client.region': 'eu-west-1' } }) }],
  ["Hadoop's client", { catalogs: hive({ properties: { 'io-impl': 'org.apache.iceberg.hadoop.HadoopFileIO' } }) }],
  ['tables elsewhere', { catalogs: hive({ warehouse: 'hdfs://a/b' }) }],
])('but not with %s', (_, props) => {
  expectAccepted((edition) => synth({ catalogs: hive(), ...props }, { edition }));
});

test('a REST catalog may send the region, so that is only a warning', () => {
  expect(warningsOf(() => synth({ catalogs: rest, s3: { credentials } }, { edition: Edition.V3 })))
    .toEqual([expect.stringContaining('set s3.region')]);
});

test.each([
  ['4.0.1', { catalogs: rest, s3: { credentials, region: 'eu-west-1' } }, /2\.24\.6.*hands out/, 'awssdk:bundle:2.29.52'],
  [
    '3.5.8', { hadoopConf: { 'fs.s3a.aws.credentials.provider': 'com.amazonaws.auth.ContainerCredentialsProvider' } },
    /1\.12\.262.*Pod Identity/, 'aws-java-sdk-bundle:1.12.782',
  ],
])('on Spark %s, V3 brings an SDK that fits, and V2 names it in a warning', (version, props, fault, sdk) => {
  const make = (edition: Edition, more = props as object) =>
    synth({ dependencies: [Dependency.s3Libraries()], ...more }, { edition, image: SparkImage.official(version) });
  const [warning] = warningsOf(() => expect(make(Edition.V2).text).not.toContain(sdk));
  expect(warning).toMatch(fault);
  expect(warning).toContain(sdk);
  expect(warningsOf(() => expect(make(Edition.V3).text).toContain(sdk))).toEqual([]);
  expect(warningsOf(() => make(Edition.V2, {}))).toEqual([]);
});
