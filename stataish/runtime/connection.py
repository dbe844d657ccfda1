"""The workspace's connection to a Dask cluster. Dask is imported only by ``dask connect``."""

from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from stataish.cluster.workers import Workers


class Connection:
    workers: Workers | None = None

    def close(self) -> None:
        workers, self.workers = self.workers, None
        if workers:
            workers.close()

    def live(self) -> Workers | None:
        """A lost connection is an error once, and then is gone."""
        workers = self.workers
        if workers and not workers.is_connected:
            self.close()
            if not workers.loss_is_reported:
                raise workers.lost()
        return self.workers
