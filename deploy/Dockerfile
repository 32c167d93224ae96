FROM python:3.11-slim AS build
WORKDIR /source
RUN python -m venv /opt/equipoise
# PyTorch's default build brings gigabytes of GPU libraries, which Equipoise does not use.
RUN /opt/equipoise/bin/pip install --no-deps --index-url https://download.pytorch.org/whl/cpu torch==2.13.0
COPY pyproject.toml constraints.txt README.md LICENSE ./
COPY analysis analysis
COPY platform platform
COPY frontend frontend
RUN /opt/equipoise/bin/pip install --constraint constraints.txt .

FROM python:3.11-slim
RUN useradd --system --create-home --home-dir /var/lib/equipoise equipoise
COPY --from=build /opt/equipoise /opt/equipoise
ENV PATH=/opt/equipoise/bin:$PATH EQUIPOISE_HOME=/var/lib/equipoise OPENBLAS_NUM_THREADS=1
USER equipoise
VOLUME /var/lib/equipoise
EXPOSE 8000
ENTRYPOINT ["equipoise"]
CMD ["serve", "--host", "0.0.0.0"]
