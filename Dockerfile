# docker build -t nfsim .
# docker run --rm -p 127.0.0.1:7777:7777 -e NFSIM_CONTROL_TOKEN=choose-one -v nfsim:/data nfsim
#
# Requests through a published port do not come from loopback, so the console and the control API
# need the token. Arguments replace "run": `... nfsim run --nf udsf`, or `... nfsim demo`.

FROM python:3.12-slim AS build
COPY . /src
RUN python -m venv /opt/nfsim && /opt/nfsim/bin/pip install --no-cache-dir /src

FROM python:3.12-slim
COPY --from=build /opt/nfsim /opt/nfsim
RUN useradd --uid 10001 nfsim && install -d -o nfsim -g nfsim /data
USER nfsim
WORKDIR /data
VOLUME /data
ENV PATH=/opt/nfsim/bin:$PATH NFSIM_HOST=0.0.0.0
EXPOSE 7777
ENTRYPOINT ["nfsim"]
CMD ["run"]
