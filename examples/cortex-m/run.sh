#!/usr/bin/env bash
# Runs two programs on two emulated boards: main.c tests the converter's and the thesis's drive table,
# and drive.c starts and loads a motor from a timer interrupt.
# Needs Debian's gcc-arm-none-eabi, libnewlib-arm-none-eabi and qemu-system-arm.
# Usage: run.sh [folder for the results]
set -euo pipefail
here=$(cd "$(dirname "$0")" && pwd)
root="$here/../.."
results=${1:-"$root/build/cortex-m"}

for tool in arm-none-eabi-gcc qemu-system-arm; do
  if ! command -v "$tool" >/dev/null; then
    echo "$tool is missing. Install gcc-arm-none-eabi, libnewlib-arm-none-eabi and qemu-system-arm." >&2
    exit 2
  fi
done

# compile MODEL [options]
compile() {
  node "$root/dist/compiler/cli/main.js" "$root/models/$1.ts" "${@:2}" \
    --number "$number" --self-test --out "$folder/$1" >/dev/null
}

# start PROGRAM [sources and include paths]. With -icount, the board's time is its instructions.
start() {
  arm-none-eabi-gcc -O2 -Wall -Wextra -Wdouble-promotion -Werror -mthumb "${flags[@]}" \
    -nostartfiles --specs=nano.specs -T "$here/board.ld" \
    "$here/board.c" "${@:2}" -lm -o "$folder/$1.elf"
  qemu-system-arm -machine "$board" -display none -nic none -semihosting -icount shift=0,sleep=off \
    -kernel "$folder/$1.elf" 2>&1 | grep -v 'has no peer'
}

run() {
  local number=$1 board=$2
  shift 2
  local folder="$results/$number" flags=("$@")
  echo "$number on $board ($1)"
  compile buck-converter
  compile dtc-feasibility
  # Leave the setting out for the table, which takes far longer to compile.
  compile dtc-drive --set form=rule
  start firmware -I "$folder/buck-converter" -I "$folder/dtc-feasibility" \
    "$here/main.c" "$folder"/{buck-converter,dtc-feasibility}/*.c
  start drive -I "$folder/dtc-drive" "$here/drive.c" "$here/power-stage.c" "$folder"/dtc-drive/*.c
}

run f32 mps2-an386 -mcpu=cortex-m4 -mfpu=fpv4-sp-d16 -mfloat-abi=hard
run fixed mps2-an385 -mcpu=cortex-m3 -mfloat-abi=soft
