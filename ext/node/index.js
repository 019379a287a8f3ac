'use strict';

const path = require('node:path').join(__dirname, '..', '..', 'build', 'lm.so');

// The Debian package of the library that the dynamic loader's message says it lacks.
function missingPackage(message) {
  const found = /^(lib[\w-]+)\.so\.([\d.]+): /.exec(message);
  if (found === null) return null;
  const [, name, version] = found;
  if (name === 'libz') return 'zlib1g';
  return /\d$/.test(name) ? `${name}-${version}` : name + version;
}

function explain(error) {
  if (!require('node:fs').existsSync(path)) {
    return 'sqlite-lm was installed without its build script: allow the script, ' +
      'then run npm rebuild sqlite-lm';
  }
  const name = missingPackage(error.message);
  return name && `sqlite-lm needs a library that is missing: apt-get install ${name}`;
}

function load(db) {
  if (typeof db?.loadExtension !== 'function') {
    throw new TypeError('expected a database with loadExtension, such as one of better-sqlite3');
  }
  try {
    // SQLite tries the name, then the name plus ".so", and reports only the second failure.
    db.loadExtension(path.replace(/\.so$/, ''));
  } catch (error) {
    const advice = explain(error);
    throw advice ? new Error(`${advice} (${error.message})`, { cause: error }) : error;
  }
}

module.exports = { load, path };
