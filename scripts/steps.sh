# shellcheck shell=bash
# Runs named steps two at a time, since none keeps all cores busy throughout. Source it from the top.

logs=build/logs
steps=()
rm -rf "$logs"
mkdir -p "$logs"

# The lines in which each kind of test counts itself.
COUNTS='^\[  (PASSED|FAILED)  \] [0-9]+ test|All [0-9]+ tests passed|of [0-9]+ tests failed'
COUNTS+='|[0-9]+ (passed|failed).* in [0-9.]+s|^oracle on |^ok: |^[a-z0-9-]+: [0-9]+ files$'

run_step() {
    local name=$1 started=$SECONDS verdict=passed
    "${@:2}" >"$logs/$name.log" 2>&1 </dev/null || verdict=FAILED
    echo "$name: $verdict after $((SECONDS - started)) s" | tee "$logs/$name.verdict"
}

# Usage: step NAME COMMAND...
step() {
    while (($(jobs -pr | wc -l) >= 2)); do
        wait -n || true
    done
    echo "$1: ${*:2}"
    steps+=("$1")
    run_step "$@" &
}

# Waits for all steps, prints the output of those that failed and the counts of all, and exits.
finish() {
    local name status=0
    wait
    for name in "${steps[@]}"; do
        if ! grep -q ': passed' "$logs/$name.verdict"; then
            printf '\n==== %s\n' "$name"
            cat "$logs/$name.log"
            status=1
        fi
    done
    printf '\n==== Summary after %d s; the full output is in %s\n' $SECONDS "$logs"
    for name in "${steps[@]}"; do
        cat "$logs/$name.verdict" || true
        grep -aE "$COUNTS" "$logs/$name.log" | sed -E 's/^[ #=]*/    /; s/[ =]*$//' || true
    done
    printf '\n==== What took longest\n'
    for name in "${steps[@]}"; do
        sed -nE "s/^took ([0-9]+) s: /\1 s  $name: /p" "$logs/$name.log"
    done | sort -rn | sed -n '1,30s/^/    /p'
    exit $status
}
