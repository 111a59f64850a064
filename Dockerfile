FROM python:3.11-slim AS build
RUN python -m venv /opt/peakloop
COPY requirements.lock requirements-dev.lock /source/
RUN /opt/peakloop/bin/pip install --no-cache-dir --requirement /source/requirements.lock \
    --constraint /source/requirements-dev.lock fmpy
COPY . /source
RUN /opt/peakloop/bin/pip install --no-cache-dir --no-deps /source

FROM python:3.11-slim
COPY --from=build /opt/peakloop /opt/peakloop
RUN useradd --uid 10001 --create-home peakloop && install -d -o peakloop /data
USER 10001
WORKDIR /home/peakloop
ENV PATH=/opt/peakloop/bin:$PATH \
    PEAKLOOP_CACHE_DIR=/home/peakloop/kernels \
    PEAKLOOP_DATA_DIR=/data
RUN python -c "from peakloop.analysis.warmup import ensure_compiled; ensure_compiled()"
EXPOSE 8000
CMD ["peakloop", "serve", "--host", "0.0.0.0"]
