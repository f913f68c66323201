import { foldersWithoutMail } from './exchange-folders.ts';

it.each([
  [
    ['Calendar', 'Calendar/Birthdays', 'Contacts', 'Tasks', 'Notes', 'Journal'],
    ['Agenda', 'Work/Notes', 'Notes.old'],
  ],
  [
    ['Agenda', 'Contactpersonen', 'Taken', 'Notities'],
    ['Tasks', 'Notes'],
  ],
  [['Calendrier/Anniversaires', 'Contacts', 'Tâches'], ['Calendar']],
  [[], ['Calendar', 'Notes']],
])('finds %j beside %j', (others, mail) => {
  expect(foldersWithoutMail(['INBOX', ...mail, ...others])).toEqual(others);
});
