#!/usr/bin/env bash
# Runs ESLint on all JavaScript, and checks the JSDoc types of the page.
# Only this needs Node. Building does not.
# shellcheck source=scripts/common.sh
source "$(dirname "$0")/common.sh"

have npm || fail "needs Node.js 18.18 or later, with npm (on Debian: sudo apt-get install nodejs npm)"

settings=scripts/lint-js
installed=$tools/lint-js
if ! cmp -s $settings/package.json "$installed/installed.json"; then
	say "installing the packages of $settings/package.json into $installed (needed once)"
	{
		mkdir -p "$installed" &&
			cp $settings/package.json "$installed" &&
			npm install --prefix "$installed" --ignore-scripts --no-audit --no-fund --loglevel error &&
			cp $settings/package.json "$installed/installed.json"
	} >&2 || fail "could not install the packages of $settings/package.json"
fi

# The configuration's imports are looked up from where it lies.
cp $settings/eslint.config.js "$installed"

status=0
"$installed/node_modules/.bin/eslint" --config "$installed/eslint.config.js" --max-warnings 0 . || status=1
"$installed/node_modules/.bin/tsc" --project $settings || status=1
exit $status
