# Sourced by the other scripts. Sets $root and $venv, and defines `ensure`.
#
# With a sourced ROS 2, the virtual environment sees it. Otherwise it gets the pinned wheels of
# $PLATOON_WHEELS (jazzy, or kilted). $PYTHON chooses the interpreter and $PLATOON_VENV the folder.

root=$(cd "$(dirname "$(readlink -f "${BASH_SOURCE[0]}")")/.." && pwd)
python=${PYTHON:-python3}
if [[ -z ${PLATOON_WHEELS:-} && -n ${ROS_DISTRO:-} ]] && "$python" -c 'import rclpy' 2>/dev/null; then
    venv=${PLATOON_VENV:-$root/.venv-system-$ROS_DISTRO}
    venv_options=(--system-site-packages)
    # ROS's messages are built against the system's NumPy, so pip must pick a Numba that suits it.
    ros_packages=("numpy==$("$python" -c 'import numpy; print(numpy.__version__)')")
else
    venv=${PLATOON_VENV:-$root/.venv${PLATOON_WHEELS:+-$PLATOON_WHEELS}}
    venv_options=()
    unset _ROS_WHEELS_BOOTSTRAP_COMPLETE # another environment's would hide our libraries
    ros_packages=(-r "$root/requirements/${PLATOON_WHEELS:-jazzy}.txt")
fi

# ensure NAME PIP_ARGUMENTS...: install these, unless that was done since the requirements changed.
ensure() {
    local stamp=$venv/.installed-$1 wanted
    shift
    wanted=$({ echo "$root $*"; cat "$root/setup.py" "$root"/requirements/*.txt; } | cksum)
    [[ -f $stamp && $(<"$stamp") == "$wanted" ]] && return
    mkdir -p "$venv"
    (
        flock 9
        [[ -f $stamp && $(<"$stamp") == "$wanted" ]] && exit
        echo "Setting up $venv; this takes a minute or two, once." >&2
        trap 'echo "Interrupted; the next start goes on from here." >&2; exit 1' INT TERM
        install=("$venv/bin/python" -m pip install --disable-pip-version-check)
        # Ubuntu 22.04's pip builds with the system's old setuptools, and installs no command.
        if ! {
            { [[ -x $venv/bin/pip ]] || "$python" -m venv "${venv_options[@]}" "$venv"; } &&
                "${install[@]}" 'pip>=23' && "${install[@]}" "$@" && ls "$venv/bin/platoon"
        } >"$venv/setup.log" 2>&1; then
            tail -n 5 "$venv/setup.log" >&2
            echo "Set-up failed; see $venv/setup.log. The ROS wheels need Linux on x86-64" \
                "and Python 3.10 to 3.13 with its venv module." >&2
            exit 1
        fi
        echo "$wanted" >"$stamp"
    ) 9>"$venv/.lock"
}

ensure product "${ros_packages[@]}" --editable "$root"
