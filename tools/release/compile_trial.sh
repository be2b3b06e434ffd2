#!/bin/sh
# Has each compiled file do a real job. The workflow runs this on the system that they are for.
#   compile_trial.sh FOLDER TARGET
set -eu

tools=$(cd "$(dirname "$0")/.." && pwd)
files=$(cd "$1" && pwd)
target=$2
chmod +x "$files"/*-"$target"
run() {
  program=$1
  shift
  "$files/$program-$target" "$@"
}

trial=$(mktemp -d)
trap 'cd / && rm -rf "$trial"' EXIT
cd "$trial"

printf 'Key,Value\r\nPORT,80' >sheet.csv
run gsheet2csv sheet.csv | grep -x 'PORT,80'
run gsheet2tsv sheet.csv | grep -x "$(printf 'PORT\t80')"
run gsheet2env sheet.csv | grep -x "export PORT='80'"
run gsheet2csv -o book.csv "$tools/../gsheet2csv/testdata/workbooks/xlsxwriter.xlsx"

run sql-migrate init --sql-command sqlite
run sql-migrate up --apply --url sqlite:app.db
run sql-migrate status --live --check --url sqlite:app.db
run sql-migrate backup --url sqlite:app.db app.backup

case $target in
  *windows*) where=--system ;;
  *) where='--user --manager=supervisor' ;;
esac
# shellcheck disable=SC2086
deno run -A "$tools/real_service/main.ts" $where --serviceman "$files/serviceman-$target"
