# From the repository's root:  docker build -f docker/Dockerfile -t dofem .
# Behind a proxy that signs TLS itself, add:  --secret id=ca,src=/path/to/ca-bundle.crt
ARG BASE=debian:trixie-slim
FROM ${BASE}

RUN apt-get update \
    && DEBIAN_FRONTEND=noninteractive apt-get install -y --no-install-recommends \
        ca-certificates gcc libc6-dev libegl1 libgl1-mesa-dri python3-dev python3-venv \
    && rm -rf /var/lib/apt/lists/* /usr/share/locale /usr/share/man /usr/libexec/gcc/*/*/lto1 \
        /usr/lib/x86_64-linux-gnu/lib*san.so* /usr/lib/gcc/*/*/lib*san.a /usr/lib/*/libpython3*.a /usr/lib/python3*/config-*/*.a

ENV PATH=/opt/venv/bin:/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin \
    HOME=/home/dofem

# Libraries' own tests, their debugging symbols and VTK's accelerators are left out.
COPY constraints.txt pyproject.toml /opt/dofem/
RUN --mount=type=secret,id=ca \
    if [ -s /run/secrets/ca ]; then export PIP_CERT=/run/secrets/ca; fi \
    && python3 -m venv /opt/venv \
    && python3 -c 'import tomllib; p = tomllib.load(open("/opt/dofem/pyproject.toml", "rb"))["project"]; \
print(*p["dependencies"], *p["optional-dependencies"]["fenicsx"], "setuptools", sep="\n")' >/tmp/needed.txt \
    && pip install --no-cache-dir --constraint /opt/dofem/constraints.txt --requirement /tmp/needed.txt \
    && find /opt/venv -depth \( -name tests -o -name '*.a' -o -name '*.pyi' \) -not -path '*/numpy/_core/*' -exec rm -r {} + \
    && cd /opt/venv/lib/python3*/site-packages \
    && rm vtkmodules/*iskores* vtkmodules/*VTKm* \
    && strip --strip-unneeded vtkmodules/*.so petsc4py/lib/*.so slepc4py/lib/*.so

# The solves compile the usual forms, so that a fresh container starts warm.
COPY . /opt/dofem
RUN pip install --no-cache-dir --no-deps --no-build-isolation --editable /opt/dofem \
    && mkdir -p "$HOME" /work \
    && dofem solve /opt/dofem/demos/clamped_beam.toml --out /tmp/warm \
    && dofem solve /opt/dofem/demos/clamped_beam.toml --out /tmp/warm --set model=timoshenko \
    && dofem solve /opt/dofem/dofem/examples/plate.toml --json \
    && dofem solve /opt/dofem/dofem/examples/core-shell.toml --json \
    && rm -r /tmp/warm \
    && chmod -R a+rwX "$HOME" /work

WORKDIR /work
ENTRYPOINT ["/opt/dofem/docker/entrypoint"]
CMD ["dofem", "--help"]
