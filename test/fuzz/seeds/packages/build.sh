#!/bin/sh
# Rebuilds the package seeds. Needs GNU tar, zip, ar, xz and zstd.
set -eu
cd "$(dirname "$0")"
out=$PWD
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
export SOURCE_DATE_EPOCH=1700000000 TZ=UTC
rm -f ./*.tar ./*.zip ./*.deb ./*.xz ./*.zst

mkdir -p "$work/t/lib"
cp ../powerpc.o "$work/t/lib/a.o"
cd "$work/t"
ln -s lib lib64
ln -s "../lib64/$(printf './%.0s' $(seq 60))a.o" "lib/$(printf 'n%.0s' $(seq 101)).o"
find . -exec touch -h -d "@$SOURCE_DATE_EPOCH" {} +
zip -qryX -0 "$out/stored.zip" .
zip -qryX -fz "$out/zip64.zip" .
zip -qrX - lib/a.o | cat > "$out/streamed.zip"

ln lib/a.o b.o
pack() { tar -b1 --sort=name --owner=0 --group=0 --numeric-owner --mtime="@$SOURCE_DATE_EPOCH" "$@"; }
pack --format=gnu -cf "$out/gnu.tar" lib lib64 b.o
pack --format=pax --pax-option=delete=atime,delete=ctime -cf "$out/pax.tar" lib lib64 b.o
{ xz --x86 --lzma2 --block-size=2000 -C sha256 < "$out/gnu.tar"; xz --arm64 --lzma2 < b.o; } > "$out/blocks.xz"
{ zstd -qc b.o; printf '\120\052\115\030\001\000\000\000x'; zstd -q --no-check < "$out/gnu.tar"; } > "$out/frames.zst"

# dpkg-deb would pad each tar to 10 KiB, which is more than the fuzzer takes.
echo 2.0 > debian-binary
echo 'Package: a' > control
pack -cf control.tar control
pack -cf data.tar lib/a.o
ar qcD "$out/a.deb" debian-binary control.tar data.tar
