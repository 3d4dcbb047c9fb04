#!/usr/bin/env bash
# Compiles the converter and the drive, and runs main.c on two emulated boards.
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

run() {
  local number=$1 board=$2
  shift 2
  local folder="$results/$number"
  echo "$number on $board ($1)"
  for model in buck-converter dtc-feasibility; do
    node "$root/dist/compiler/cli/main.js" "$root/models/$model.ts" \
      --number "$number" --self-test --out "$folder/$model" >/dev/null
  done
  arm-none-eabi-gcc -O2 -Wall -Wextra -Wdouble-promotion -Werror -mthumb "$@" \
    -nostartfiles --specs=nano.specs -T "$here/board.ld" \
    -I "$folder/buck-converter" -I "$folder/dtc-feasibility" \
    "$here"/*.c "$folder"/*/*.c -lm -o "$folder/firmware.elf"
  qemu-system-arm -machine "$board" -display none -nic none -semihosting \
    -kernel "$folder/firmware.elf" 2>&1 | grep -v 'has no peer'
}

run f32 mps2-an386 -mcpu=cortex-m4 -mfpu=fpv4-sp-d16 -mfloat-abi=hard
run fixed mps2-an385 -mcpu=cortex-m3 -mfloat-abi=soft
