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

# A socket's path has to be short, and a Mac's own temporary folder is not.
trial=$(mktemp -d /tmp/trial.XXXXXX)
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

deploy_site() (
  mkdir project
  cd project
  git init --quiet
  run smallops init
  deno eval '
    const project = JSON.parse(Deno.readTextFileSync("smallops.json"));
    const service = { manager: "supervisor", system: false };
    Deno.writeTextFileSync("smallops.json", JSON.stringify({ ...project, root: Deno.args[0], service }));
  ' "$trial/site"
  git add .
  git -c user.name=trial -c user.email=trial@example.com commit --quiet --message 'Start the site'
  run smallops deploy
  run smallops status --check
  run smallops remove
)

case $target in
  *windows*)
    run smallops status 2>&1 | grep 'does not run on Windows'
    where=--system
    ;;
  *)
    deploy_site
    where='--user --manager=supervisor'
    ;;
esac
# shellcheck disable=SC2086
deno run -A "$tools/real_service/main.ts" $where --serviceman "$files/serviceman-$target"
