# shellcheck shell=bash
# Functions for the scripts that test other servers and the packages. Source it from the top.

# Not under build, because servers run as "nobody", who may be unable to reach the checkout.
if ((EUID == 0)); then
    cache=/var/cache/joinsample
else
    cache=${XDG_CACHE_HOME:-$HOME/.cache}/joinsample
fi
export cache

die() {
    echo "${0##*/}: $*" >&2
    exit 1
}

debian_release() {
    sed -n 's/^VERSION_CODENAME=//p' /etc/os-release
}

# shellcheck disable=SC2016  # apt's own syntax
debian_mirror() {
    local mirror=${DEBIAN_MIRROR:-}
    [[ -n $mirror ]] || mirror=$(apt-get indextargets --no-release-info --format '$(REPO_URI)' \
        'Identifier: Packages' "Release: $(debian_release)" 'Component: main' | sed -n 1p)
    [[ -n $mirror ]] || die "apt knows no mirror of Debian; name one in DEBIAN_MIRROR"
    echo "$mirror"
}

# Prints the files of the project, also in a copy that has no git repository.
project_files() {
    if [[ -f build/files ]]; then
        cat build/files
    else
        comm -23 <(git ls-files --cached --others --exclude-standard | sort -u) \
            <(git ls-files --deleted | sort -u)
    fi
}

# Brings a copy of the checkout up to date. Unchanged files keep their times, to spare compiling.
copy_checkout() {
    local copy=$1 files
    files=$(project_files)
    mkdir -p "$copy/build"
    touch "$copy/build/files"
    grep -vxFf <(echo "$files") "$copy/build/files" | (cd "$copy" && xargs -r rm -f) || true
    xargs -d '\n' md5sum <<<"$files" |
        (env --chdir="$copy" LC_ALL=C md5sum --check --quiet 2>/dev/null || true) |
        sed 's/: FAILED.*//' | xargs -r -d '\n' cp --parents --preserve=mode -t "$copy"
    echo "$files" >"$copy/build/files"
}
