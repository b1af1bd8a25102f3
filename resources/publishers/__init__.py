"""Downloads of the months and zones that cities publish, into a cache that all studies share."""

from resources.publishers.catalogue import publisher_for
from resources.publishers.publisher import NotPublished, Progress, Publisher
from resources.publishers.transfer import DownloadError

__all__ = ["DownloadError", "NotPublished", "Progress", "Publisher", "publisher_for"]
