/* eslint-disable @typescript-eslint/no-require-imports -- most scans never need these loaded */

export const yaml = (): typeof import('yaml') => require('yaml');

export const dotenv = (): typeof import('dotenv') => require('dotenv');

export const toml = (): typeof import('smol-toml') => require('smol-toml');
