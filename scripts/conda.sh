# What the other scripts need to know of conda. They source this file.

# Prints the program that manages conda environments, and fails if there is none.
conda_program() {
    local program
    for program in micromamba mamba conda "${MAMBA_EXE:-}" "${CONDA_EXE:-}"; do
        type -P "$program" && return
    done
    return 1
}

conda_has() {
    compgen -G "$CONDA_PREFIX/conda-meta/$1-[0-9]*.json" >/dev/null
}

# Many shells start in conda's base environment, which has nothing to do with GNU Radio.
uses_conda() {
    [[ -n ${CONDA_PREFIX:-} ]] && conda_has gnuradio-core
}
