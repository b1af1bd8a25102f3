"""The service on a loopback port, in a thread of the test's own process."""

import json
import threading
from contextlib import closing, contextmanager

import requests

from regime_assets.service.app import make_app
from regime_assets.service.listening import bound, listen, server_for
from regime_assets.service.service import Service
from regime_assets.stages.checks import require_passed
from regime_assets.stages.order import DATA_STAGES
from resources.project import Project
from resources.workers.memory import collected_afterwards
from tests.support.studies import STUDY, StudyFolder, toy_trips


def quiet_trips():
    """The toy city with a third of its trips, so that fewer minutes have any to post."""
    return toy_trips().iloc[::3]


def project_of(folder):
    return Project.open(folder.study, folder.home, workers=1)


def read_trips_in(folder):
    """What `regime evaluate` does first, under the home's lock, without the time that Dagster takes."""
    project = project_of(folder)
    with project.writing():
        for stage in DATA_STAGES:
            stage.build(project)
            for month in project.sources.months if stage.is_checked else []:
                require_passed(project, stage, month)
    return folder


def study_of(path, trips, text=STUDY):
    folder = StudyFolder(path)
    folder.data.mkdir(parents=True, exist_ok=True)
    folder.study.write_text(text)
    trips.to_parquet(folder.data / "trips.parquet", index=False)
    return read_trips_in(folder)


def rows_of(frame):
    """As JSON would hold them, with every digit."""
    cells = frame.astype(object).where(frame.notna(), None)
    return json.loads(json.dumps(cells.to_dict("records"), default=str))


class Client:
    def __init__(self, url, service=None):
        self.url, self.service, self.http = url, service, requests.Session()
        self.http.trust_env = False

    def post(self, route, **options):
        return self.http.post(self.url + route, timeout=120, **options)

    def get(self, route, **options):
        return self.http.get(self.url + route, timeout=120, **options)

    def ask(self, route, **body):
        answer = self.post(route, json=body)
        assert answer.status_code == 200, answer.text
        return answer.json()

    def moves(self, at, vehicles, **more):
        return self.ask("/v1/plan", at=at, vehicles=vehicles, **more)["moves"]

    def counts(self, rows):
        answer = self.ask("/v1/trips", trips=rows)
        return answer["kept"], answer["repeated"], answer["rejected"]


@contextmanager
def serving(folder, policy="anticipatory", token=None):
    with (
        bound("127.0.0.1", 0) as listener,
        collected_afterwards(),
        closing(Service(project_of(folder), policy)) as service,
    ):
        server, client = server_for(make_app(service, token)), Client(listen(listener), service)
        thread = threading.Thread(target=server.run, args=([listener],))
        thread.start()
        try:
            yield client
        finally:
            client.http.close()
            server.should_exit = True
            thread.join()
